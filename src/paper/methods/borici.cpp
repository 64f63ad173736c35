#include "paper/methods/methods.hpp"
#include "paper/methods/plain_lanczos.hpp"

namespace minioverlap::detail {

/// The paper's equation (4.4): sign(T) e1, and beta_k e_k^T |T|^-1 e1 for the next vector.
std::vector<double> borici_weights(const Tridiagonal& t) {
  const PartialFractions r = exact_sign(modulus_range(t));
  double last = 0;
  for (int i = 0; i < r.poles(); ++i) {
    const double sigma = std::sqrt(r.shifts[i]);
    last += r.weights[i] * t.resolvent_column({0, sigma}, 0).back().imag() / sigma;
  }
  std::vector<double> weights = van_der_vorst_weights(t);
  weights.push_back(t.off_diagonal.back() * last);
  return weights;
}

std::unique_ptr<SignStrategy> make_borici() {
  return std::make_unique<PlainLanczos>(borici_weights);
}

}  // namespace minioverlap::detail
