#pragma once

#include "sign/monitor.hpp"

namespace minioverlap::detail {

/// The part of the tolerance that the partial fractions of the tridiagonal problem may take. They
/// act on scalars only, so accuracy is cheap.
inline constexpr double tridiagonal_error = 2e-15;

/// The weights of the stored vectors alpha_j u_j in Q V T^(-1/2) e1, the paper's equation (4.7),
/// by the partial fractions of its section 4.6. Completes the error terms of `result`.
inline std::vector<double> squared_lanczos_weights(const Bidiagonal& scalars, SignResult& result) {
  const PartialFractions r = fewest_poles(zolotarev, *result.ritz_range, tridiagonal_error);
  result.poles = r.poles();
  result.error_terms->approximation = r.max_error;
  std::vector<double> weights = scalars.coefficients(r);
  for (int j = 0; j < scalars.steps(); ++j) weights[j] /= scalars.alpha(j);
  return weights;
}

}  // namespace minioverlap::detail
