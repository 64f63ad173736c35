#pragma once

// The interface through which every algorithm sees a Hermitian matrix Q: the fused matvec
//
//   out = factor Q in + c_1 x_1 + c_2 x_2 + c_3 x_3,
//
// with bounds on the norm of Q and on the rounding of that matvec. The error bounds of a sign rest
// on those two. All members are collective, and an operator serves one thread at a time. To supply
// your own, derive from SimpleOperator, which needs only out = Q in.

#include <cstdint>
#include <memory>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

namespace detail {
class Combiner;
}
class SinglePrecisionOperator;

class HermitianOperator {
 public:
  virtual ~HermitianOperator() = default;

  virtual const VectorSpace& space() const = 0;

  /// An upper bound on the modulus of every eigenvalue.
  virtual double norm_bound() const = 0;

  /// The most that rounding can add to Q in + a term, for a unit vector and a term no larger than
  /// norm_bound(). Error bounds rest on it. The default allows for five roundings in each row.
  virtual double rounding_error() const { return 8 * unit_roundoff<double> * norm_bound(); }

  /// out = factor Q in + the terms; returns |out|^2. `out` may be a term's vector, but not `in`.
  virtual double apply(const Vector& out, double factor, const Vector& in,
                       Terms<double> terms) const = 0;
  double apply(const Vector& out, const Vector& in) const { return apply(out, 1, in, {}); }

  /// Starts the matvecs of a batch, and need not wait for them. The default calls apply() for one
  /// right-hand side after the other.
  virtual void queue(const Batch<double>& batch) const;
  /// How many right-hand sides are worth multiplying together.
  virtual int best_batch() const { return 1; }

  /// The same matrix in single precision, or null if there is none.
  virtual const SinglePrecisionOperator* single_precision() const { return nullptr; }

  /// Fills x with Gaussian random numbers.
  virtual void fill_random(const Vector& x, std::uint64_t seed) const;

  /// Converts from and to this rank's components in their natural order.
  virtual Vector from_components(const std::vector<Complex>& components) const;
  virtual std::vector<Complex> components(const Vector& x) const;
};

/// An operator in single precision. Its vectors may have another layout than those in double
/// precision, so it also converts between the two.
class SinglePrecisionOperator {
 public:
  virtual ~SinglePrecisionOperator() = default;

  /// Reals in this rank's part of a vector; at most twice the number in double precision.
  virtual Index size() const = 0;
  /// As in HermitianOperator, and including the rounding of the matrix itself.
  virtual double rounding_error() const = 0;
  virtual double apply(const SingleVector& out, double factor, const SingleVector& in,
                       Terms<float> terms) const = 0;
  virtual void queue(const Batch<float>& batch) const;
  /// Converts to single precision: out = in, rounded.
  virtual void narrow(const SingleVector& out, const Vector& in) const = 0;
  /// Converts to double precision and adds: out += in.
  virtual void widen_and_add(const Vector& out, const SingleVector& in) const = 0;
};

}  // namespace minioverlap
