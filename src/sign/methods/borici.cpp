// Borici's approximation from k steps of Lanczos on Q (sign/lanczos_on_q.hpp):
//
//   sign(Q) v ~ Q V |T|^-1 e1 = V sign(T) e1 + beta_k (e_k^T |T|^-1 e1) v_(k+1).     (4.4)

#include <cmath>
#include <vector>

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/sign/method.hpp"
#include "sign/lanczos_on_q.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap::detail {
namespace {

std::vector<double> borici_weights(const Tridiagonal& t) {
  const PartialFractions r = exact_sign(modulus_range(t));
  // last = e_k^T |T|^-1 e1, with 1 / (t^2 + sigma^2) = Im(1 / (t - i sigma)) / sigma.
  double last = 0;
  for (int i = 0; i < r.poles(); ++i) {
    const double sigma = std::sqrt(r.shifts[i]);
    last += r.weights[i] * t.resolvent_column({0, sigma}, 0).back().imag() / sigma;
  }
  std::vector<double> weights = sign_times_e1(t);
  weights.push_back(t.off_diagonal.back() * last);
  return weights;
}

}  // namespace

SignMethod borici_method() {
  SignMethod method = lanczos_on_q_method(borici_weights);
  method.name = "borici";
  method.description = "Lanczos on Q, with Borici's Q V |T|^-1 e1";
  method.needs = "a few vectors, or one for each step to reorthogonalise; no interval";
  method.error_claim = ErrorClaim::estimate;
  return method;
}

}  // namespace minioverlap::detail
