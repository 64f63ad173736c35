#pragma once

#include "minioverlap/krylov/low_modes.hpp"

namespace minioverlap::detail {

/// Splits a unit vector into sum_i c_i y_i and a rest, for approximate eigenpairs (theta_i, y_i).
/// sign(Q) y_i is within 2 |Q y_i - theta_i y_i| / |theta_i| of sign(theta_i) y_i, whatever the
/// other eigenvalues are: see docs/error-bounds.md.
class Deflation {
 public:
  /// Replaces `source` by the rest. Uses the modes whose errors fit in a quarter of the tolerance.
  Deflation(const HermitianOperator& q, const LowModes& modes, const Vector& source,
            double tolerance);

  /// out = factor out + sum_i sign(theta_i) c_i y_i
  void complete(const Vector& out, double factor) const;

  double error() const { return error_; }
  int modes_used() const { return modes_used_; }
  /// Safely below the eigenvalues that the rest is made of, if the modes tell.
  std::optional<double> expected_smallest() const { return expected_smallest_; }

 private:
  const VectorSpace& space_;
  const LowModes& modes_;
  DenseMatrix coefficients_;
  double error_ = 0;
  int modes_used_ = 0;
  std::optional<double> expected_smallest_;
};

}  // namespace minioverlap::detail
