#include "paper/methods/methods.hpp"
#include "paper/methods/plain_lanczos.hpp"

namespace minioverlap::detail {

/// sign(T + z e_k^T) e1 with z = beta_k^2 T^-1 e_k, the paper's equation (4.13). The eigenvalues of
/// that matrix are the harmonic Ritz values: real, and no nearer to zero than the Ritz values.
std::vector<double> harmonic_weights(const Tridiagonal& t) {
  const int last = t.size() - 1;
  const double beta_squared = t.off_diagonal.back() * t.off_diagonal.back();
  const Interval ritz = modulus_range(t);
  const PartialFractions r = exact_sign({ritz.lower, ritz.upper + beta_squared / ritz.lower});
  const std::vector<Complex> inverse = t.resolvent_column(0, last);

  std::vector<double> weights(t.size());
  for (int i = 0; i < r.poles(); ++i) {
    // Sherman and Morrison, with (T - s)^-1 T^-1 = ((T - s)^-1 - T^-1) / s.
    const Complex s(0, std::sqrt(r.shifts[i]));
    const std::vector<Complex> y = t.resolvent_column(s, 0);
    std::vector<Complex> w = t.resolvent_column(s, last);
    for (int j = 0; j <= last; ++j) w[j] = beta_squared * (w[j] - inverse[j]) / s;
    const Complex correction = y[last] / (1. + w[last]);
    for (int j = 0; j <= last; ++j) weights[j] += r.weights[i] * (y[j] - correction * w[j]).real();
  }
  return weights;
}

std::unique_ptr<SignStrategy> make_harmonic() {
  return std::make_unique<PlainLanczos>(harmonic_weights);
}

}  // namespace minioverlap::detail
