#pragma once

// Checks of an operator that need no stored answer, and so work at any size. They know nothing of
// its layout. All are collective.

#include <array>

#include "minioverlap/lattice/wilson.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

using Spinor = std::array<Complex, 12>;

/// The vector of q that has these values at the global sites.
Vector vector_of(const HermitianOperator& q, const Geometry& geometry,
                 const std::function<Spinor(const Coordinates&)>& value_at);

/// Noise that any rank can work out for any site. If `single`, a float holds each part exactly.
Spinor uniform_spinor(const Coordinates& extents, const Coordinates& site, bool single = false);

/// out = Q in. The checks that take one can be shown a spoiled Q.
using Product = std::function<void(const Vector& out, const Vector& in)>;

/// The relative error on a plane wave, for an operator on free_field(). That field is in a random
/// gauge, so every link matters, and a clover term vanishes only if its plaquettes close.
GaugeField free_field(const Geometry& geometry);
double free_field_error(const HermitianOperator& q, const Product& product,
                        const Geometry& geometry, const WilsonOptions& options);

/// |Re x^+ Q y - Re (Q x)^+ y| for random unit vectors, scaled to about the relative size of Q -
/// Q^+.
double hermiticity_error(const HermitianOperator& q, const Product& product);

/// What rounding_error() claims to bound, measured for one random vector: the error of a product
/// with a term, against long double arithmetic on a sample of each rank's sites.
double measured_rounding(const HermitianOperator& q, bool single, const GaugeField& field,
                         const WilsonOptions& options);

/// v^+ |Q| v / v^+ v by Gauss quadrature, which must equal v^+ Q sign(Q) v / v^+ v.
struct MeanModulus {
  MeanModulus(const HermitianOperator& q, const Vector& v);

  /// The run of Lanczos behind it, with its Ritz values. The rest holds only if that converged.
  SignResult run;
  double value = 0;
  /// A bound, relative to the norm of Q.
  double error = 0;
};

/// |x - y| / |y|; overwrites x.
double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y);

}  // namespace minioverlap::bench
