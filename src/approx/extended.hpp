#pragma once

// The extended precision in which the coefficients of approximations are computed, before they are
// rounded to double precision.

namespace minioverlap::detail {

/// At least 64 bits of mantissa on x86-64 and AArch64 Linux. The formulas that use it are free of
/// cancellation, so that is enough.
using Extended = long double;
inline constexpr Extended extended_pi = 3.141592653589793238462643383279502884L;

}  // namespace minioverlap::detail
