#include "minioverlap/sign/squared_lanczos.hpp"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap {
namespace {

/// The error of the partial fractions for the tridiagonal problem. They act on scalars only, so
/// accuracy is cheap.
constexpr double tridiagonal_error = 2e-15;

}  // namespace

SquaredLanczos::SquaredLanczos(const SignProblem& problem, double other_errors, int passes,
                               std::function<int(int)> slot_of_step)
    : problem_(problem), slot_of_step_(std::move(slot_of_step)) {
  problem.workspace.reserve(2);
  Lanczos lanczos(Lanczos::Form::squared, {lanczos_run()});
  Monitor monitor(problem, passes);
  bool more = monitor.can_start();
  while (more) {
    lanczos.extend(scalars_, monitor.useful_steps(scalars_));
    // Room is left for the errors of add_answer(), in which each step adds one vector to a sum
    // whose norm stays near 1 or 2.
    const double answer_errors = tridiagonal_error + 8. * scalars_.steps() * unit_roundoff<double>;
    more = monitor.should_continue(scalars_, other_errors + answer_errors);
  }
  result_ = monitor.result();
}

/// Where Lanczos keeps w_j, which is v_(j/2) for an even j, and alpha u_(j/2) for an odd one.
Vector SquaredLanczos::place_of(int j) const {
  if (j == 0) return problem_.source;
  if (j % 2 == 0) return problem_.workspace.vector(0);
  return problem_.workspace.vector(slot_of_step_ ? slot_of_step_(j / 2) : 1);
}

Lanczos::Run SquaredLanczos::lanczos_run(Tridiagonal known) const {
  Lanczos::Run run{};
  run.q = &problem_.q;
  run.place = [this](int j) { return place_of(j); };
  run.known = std::move(known);
  run.untouched = true;
  return run;
}

Interval SquaredLanczos::interval() const {
  return {0.95 * result_.ritz_range->lower, 1.01 * result_.ritz_range->upper};
}

void SquaredLanczos::add_answer(const Vector& out, double factor) {
  // Q V T^(-1/2) e1 = U y with y = B T^(-1/2) e1, where partial fractions stand in for the root.
  const PartialFractions r = detail::agreed_poles(problem_.q.space().comm, zolotarev,
                                                  *result_.ritz_range, tridiagonal_error);
  std::vector<double> weights = scalars_.coefficients(r);
  // Each addition rounds the sum so far, and the weights have a norm of 1.
  double size = 0;
  double roundings = 0;
  for (int j = 0; j < scalars_.steps(); ++j) {
    size += std::abs(weights[j]);
    roundings += 1 + std::min(size, 2.) + (r.poles() + 4) * std::abs(weights[j]);
    weights[j] *= factor / scalars_.alpha(j);  // Lanczos keeps alpha u, not u.
  }
  result_.poles = r.poles();
  result_.error_terms->approximation = r.max_error;
  result_.error_terms->rounding += roundings * unit_roundoff<double>;
  add_lanczos_vectors(out, weights);
}

/// out += sum_j weights[j] alpha_j u_j, from the stored vectors or else in a second pass.
void SquaredLanczos::add_lanczos_vectors(const Vector& out,
                                         const std::vector<double>& weights) const {
  if (slot_of_step_) {
    detail::ShiftUpdate<double> sum;
    sum.solution = out;
    sum.solution_weights = weights;
    for (int j = 0; j < scalars_.steps(); ++j) sum.window.push_back(place_of(2 * j + 1));
    sum.run(problem_.workspace);
    return;
  }
  Lanczos lanczos(Lanczos::Form::squared, {lanczos_run(scalars_.augmented())});
  for (int j = 0; j < scalars_.steps(); ++j) {
    lanczos.advance(j == 0 ? 1 : 2);
    axpby(weights[j], place_of(2 * j + 1), 1, out);
  }
}

}  // namespace minioverlap
