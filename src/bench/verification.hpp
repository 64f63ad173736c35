#pragma once

// Checks of the operator that need no stored answer, and so work at any size. All are collective.

#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::bench {

/// Passes products through to an operator, and spoils them if asked to. That shows that the checks
/// can fail.
class SpoiledOperator : public HermitianOperator {
 public:
  /// The last is not made here, but in the tiled field.
  enum class Fault { none, scale, asymmetry, nan, link };
  SpoiledOperator(const WilsonOperator& q, Fault fault) : q_(q), fault_(fault) {}

  const VectorSpace& space() const override { return q_.space(); }
  double norm_bound() const override { return q_.norm_bound(); }
  double rounding_error() const override { return q_.rounding_error(); }
  const SinglePrecisionOperator* single_precision() const override { return q_.single_precision(); }
  void fill_random(const Vector& x, std::uint64_t seed) const override { q_.fill_random(x, seed); }
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const override;

 private:
  const WilsonOperator& q_;
  Fault fault_;
};

/// The relative error of Q on a plane wave in the free field. The field is in a random gauge, so
/// that every link matters, and a clover term vanishes only if its plaquettes close.
double free_field_error(const Geometry& geometry, const WilsonOptions& options,
                        SpoiledOperator::Fault fault);

/// |x^+ Q y - (Q x)^+ y| for random unit vectors, scaled to about the relative size of Q - Q^+.
double hermiticity_error(const HermitianOperator& q);

/// |x - y| / |y|; overwrites x.
double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y);

}  // namespace minioverlap::bench
