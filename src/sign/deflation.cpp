#include "sign/deflation.hpp"

#include <algorithm>
#include <cmath>

namespace minioverlap::detail {

Deflation::Deflation(const HermitianOperator& q, const LowModes& modes, const Vector& source,
                     double tolerance)
    : space_(q.space()),
      modes_(modes),
      coefficients_(modes.vectors.inner(Block::of(space_, source))) {
  std::vector<std::pair<double, int>> errors;
  for (int i = 0; i < modes.count(); ++i) {
    const double residual = modes.residuals[i] + q.rounding_error();
    const double angle = residual / std::abs(modes.eigenvalues[i]);
    const double rounding = 4 * std::sqrt(modes.count()) * unit_roundoff<double>;
    // A mode whose sign is in doubt may be a zero mode, which the strategy must see.
    errors.emplace_back(angle < 0.5 ? std::abs(coefficients_(i, 0)) * (2 * angle + rounding) : 1,
                        i);
  }
  std::sort(errors.begin(), errors.end());

  double smallest = modes.count() > 0 ? std::abs(modes.eigenvalues.back()) : 0;
  for (const auto& [error, i] : errors) {
    if (error_ + error <= tolerance / 4) {
      error_ += error;
      ++modes_used_;
    } else {
      coefficients_(i, 0) = 0;
      smallest = std::min(smallest, std::abs(modes.eigenvalues[i]));
    }
  }
  if (smallest > 1e-6 * q.norm_bound()) expected_smallest_ = smallest / 8;
  if (modes_used_ > 0) Block::of(space_, source).combine(-1, modes.vectors, coefficients_, 1);
}

void Deflation::complete(const Vector& out, double factor) const {
  DenseMatrix with_signs = coefficients_;
  for (int i = 0; i < modes_.count(); ++i) {
    with_signs(i, 0) *= std::copysign(1., modes_.eigenvalues[i]);
  }
  Block::of(space_, out).combine(1, modes_.vectors, with_signs, factor);
}

}  // namespace minioverlap::detail
