// The approximation from the harmonic Ritz values of Lanczos on Q (sign/lanczos_on_q.hpp):
//
//   sign(Q) v ~ V sign(T + z e_k^T) e1,   z = beta_k^2 T^-1 e_k.                     (4.13)
//
// The eigenvalues of T + z e_k^T are the harmonic Ritz values. They are real, and no nearer to zero
// than the Ritz values, so the error falls smoothly (the paper's section 4.3).

#include <cmath>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/sign/method.hpp"
#include "sign/lanczos_on_q.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap::detail {
namespace {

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

}  // namespace

SignMethod harmonic_method() {
  SignMethod method = lanczos_on_q_method(harmonic_weights);
  method.name = "harmonic";
  method.description = "Lanczos on Q, with harmonic Ritz values";
  method.needs = "a few vectors, or one for each step to reorthogonalise; no interval";
  method.error_claim = ErrorClaim::estimate;
  return method;
}

}  // namespace minioverlap::detail
