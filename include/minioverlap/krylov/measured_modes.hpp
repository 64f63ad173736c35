#pragma once

#include <vector>

#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap {

/// Vectors together with what one operator makes of them. An error bound may rest on these
/// figures, since they can come only from a measurement.
class MeasuredModes {
 public:
  /// Takes one product for each vector. They are shared, and must not change afterwards.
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
