#pragma once

// Vectors that are defined site by site. They reach an operator through from_components(), so the
// benchmark needs to know nothing of its layout, and they are the same on any number of ranks.

#include <array>
#include <functional>

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// The components of one site, at the index 3 spin + colour.
using Spinor = std::array<Complex, 12>;

/// The vector of `q` that has these values at the global sites. `value_at` is called on the host,
/// from several threads.
Vector vector_of(const HermitianOperator& q, const Geometry& geometry,
                 const std::function<Spinor(const Coordinates&)>& value_at);

enum class Precision { double_precision, single_precision };

/// Uniform random numbers that any rank can work out for any site. They are exact in `precision`.
Spinor uniform_spinor(const Coordinates& extents, const Coordinates& site,
                      Precision precision = Precision::double_precision);

/// |x - y| / |y|. It overwrites x, and is collective.
double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y);

}  // namespace minioverlap::bench
