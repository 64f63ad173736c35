#pragma once

// The scalar types and constants that every layer uses.

#include <complex>
#include <cstdint>
#include <limits>

namespace minioverlap {

/// Counts of sites, components, bytes and flops.
using Index = std::int64_t;
using Complex = std::complex<double>;

/// The largest relative error of one rounding, which error bounds call u.
template <class Real>
inline constexpr double unit_roundoff = std::numeric_limits<Real>::epsilon() / 2;

inline constexpr double pi = 3.14159265358979323846;

}  // namespace minioverlap
