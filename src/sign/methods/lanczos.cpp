// Lanczos on Q^2 in two passes (the paper's section 4.6):
//
//   sign(Q) v ~ Q V T^(-1/2) e1.                                                     (4.7)
//
// The first pass finds the tridiagonal matrix T. The second makes the Lanczos vectors V again and
// adds them up, so none of them is stored.

#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap::detail {
namespace {

SignResult evaluate_in_two_passes(const SignProblem& problem) {
  constexpr double other_errors = 0;
  constexpr int passes = 2;
  SquaredLanczos lanczos(problem, other_errors, passes);
  Kokkos::deep_copy(problem.out, 0.);
  if (lanczos.result().converged()) lanczos.add_answer(problem.out, 1);
  return lanczos.result();
}

}  // namespace

SignMethod lanczos_method() {
  SignMethod method;
  method.name = "lanczos";
  method.description = "Lanczos on Q^2 in two passes";
  method.needs = "four vectors, and no interval";
  method.error_claim = ErrorClaim::bound;
  method.evaluate = evaluate_in_two_passes;
  method.curve = PolynomialCurve::lanczos_on_q_squared;
  return method;
}

}  // namespace minioverlap::detail
