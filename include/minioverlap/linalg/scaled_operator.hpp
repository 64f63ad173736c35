#pragma once

// The operator s Q as the algorithms use it, with a count of its matvecs. The scale s is 1 unless
// the norm of Q is below 2^-10 or above 2^10. It is then the power of two that brings the norm near
// 1, so that squares neither overflow nor underflow. That is exact, and sign(s Q) = sign(Q).
//
// The original operator must outlive this one. Matvecs are collective.

#include <cmath>
#include <type_traits>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

class ScaledOperator {
 public:
  explicit ScaledOperator(const HermitianOperator& q) : q_(q) {
    const double norm = q.norm_bound();
    if (std::isnormal(norm) && (norm < 0x1p-10 || norm > 0x1p10)) {
      scale_ = std::ldexp(1., -std::ilogb(norm));
    }
  }

  const HermitianOperator& unscaled() const { return q_; }
  const VectorSpace& space() const { return q_.space(); }
  /// This operator is scale() times the original.
  double scale() const { return scale_; }
  double norm_bound() const { return scale_ * q_.norm_bound(); }
  Index matvecs() const { return matvecs_; }
  Index single_matvecs() const { return single_matvecs_; }
  /// Counts matvecs that were made through the original operator.
  void count(Index made) { matvecs_ += made; }

  /// Null if the operator has no single precision, or is scaled and so may be out of its range.
  const SinglePrecisionOperator* single() const {
    return scale_ == 1 ? q_.single_precision() : nullptr;
  }

  /// The reals in this rank's part of a vector of that precision.
  template <class Real>
  Index size() const {
    return std::is_same_v<Real, double> ? space().size : single()->size();
  }
  /// Views the memory of x as a vector of that precision. No value is converted.
  template <class Real>
  VectorOf<Real> as(const Vector& x) const {
    return VectorOf<Real>(reinterpret_cast<Real*>(x.data()), size<Real>());
  }
  template <class Real>
  double rounding_error() const {
    return std::is_same_v<Real, double> ? scale_ * q_.rounding_error() : single()->rounding_error();
  }

  /// out = factor s Q in + the terms, each of which is {coefficient, vector}; there may be three.
  /// Returns |out|^2. `out` must not be `in`.
  double apply(const Vector& out, double factor, const Vector& in, Terms<double> terms = {}) {
    ++matvecs_;
    return q_.apply(out, scale_ * factor, in, terms);
  }
  double apply(const SingleVector& out, double factor, const SingleVector& in,
               Terms<float> terms = {}) {
    ++matvecs_;
    ++single_matvecs_;
    return single()->apply(out, factor, in, terms);
  }

  /// Counts a matvec, and returns it with the scale in its factor, ready for queue_counted().
  template <class Real>
  FusedMatvec<Real> counted(FusedMatvec<Real> matvec) {
    ++matvecs_;
    if (std::is_same_v<Real, float>) ++single_matvecs_;
    matvec.factor.value *= scale_;
    return matvec;
  }
  template <class Real>
  void queue(Batch<Real> batch) {
    for (FusedMatvec<Real>& matvec : batch) matvec = counted(matvec);
    queue_counted(batch);
  }
  void queue_counted(const Batch<double>& batch) const { q_.queue(batch); }
  void queue_counted(const Batch<float>& batch) const { single()->queue(batch); }

  // The released names of matvecs() and single_matvecs().
  Index products() const { return matvecs(); }
  Index single_products() const { return single_matvecs(); }

 private:
  const HermitianOperator& q_;
  double scale_ = 1;
  Index matvecs_ = 0;
  Index single_matvecs_ = 0;
};

}  // namespace minioverlap
