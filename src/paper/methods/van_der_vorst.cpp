#include "paper/methods/methods.hpp"
#include "paper/methods/plain_lanczos.hpp"

namespace minioverlap::detail {

/// sign(T) e1, the paper's equation (4.5).
std::vector<double> van_der_vorst_weights(const Tridiagonal& t) {
  const PartialFractions r = exact_sign(modulus_range(t));
  std::vector<double> weights(t.size());
  for (int i = 0; i < r.poles(); ++i) {
    const std::vector<Complex> y = t.resolvent_column({0, std::sqrt(r.shifts[i])}, 0);
    for (int j = 0; j < t.size(); ++j) weights[j] += r.weights[i] * y[j].real();
  }
  return weights;
}

std::unique_ptr<SignStrategy> make_van_der_vorst() {
  return std::make_unique<PlainLanczos>(van_der_vorst_weights);
}

}  // namespace minioverlap::detail
