#pragma once

// Approximate eigenvectors y with their measured Rayleigh quotients and residuals:
//
//   theta = y^+ Q y / |y|^2,   r = |Q y - theta y| / |y|.
//
// The error bound of a deflated sign rests on these figures. They cannot be set from outside, so a
// stale or wrong file of modes cannot make a bound false.

#include <vector>

#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap {

/// The operator must outlive this.
class MeasuredModes {
 public:
  /// Takes one matvec for each vector. They are shared, and must not change afterwards.
  /// Collective. Throws InputError unless they have the operator's size, and a norm within 1e-100
  /// and 1e100.
  MeasuredModes(const HermitianOperator& q, const Block& vectors);

  const HermitianOperator& q() const { return *q_; }
  /// In the order given. Eigenvalues and residuals are those of the normalised vectors.
  const LowModes& modes() const { return modes_; }
  double norm(int mode) const { return norms_[mode]; }

 private:
  const HermitianOperator* q_;
  LowModes modes_;
  std::vector<double> norms_;
};

}  // namespace minioverlap
