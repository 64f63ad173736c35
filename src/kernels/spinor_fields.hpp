#pragma once

// The two kernels on spinor fields that need the layout of field_layout.hpp but no neighbours:
// Gaussian noise, and g5. Both are queued on the default execution space instance, and do not
// communicate.

#include <cstdint>

#include "kernels/field_layout.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Each site draws from a stream keyed by the seed and its global index, so the field does not
/// depend on ranks, threads or lanes.
void fill_gaussian_spinors(const Vector& x, const SiteMap& map, const Geometry& geometry,
                           std::uint64_t seed);

/// out = a g5 in + b out, where g5 swaps spins 0, 1 with 2, 3. The two may be the same vector, and
/// `out` is not read if b is zero.
void gamma5_axpby(const Vector& out, double a, const Vector& in, double b, const SiteMap& map);

}  // namespace minioverlap::detail
