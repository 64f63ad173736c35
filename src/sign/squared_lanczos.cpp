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
  Lanczos lanczos(Lanczos::Form::squared, {run()});
  Monitor monitor(problem, passes);
  // Each step adds one vector to an answer whose norm stays near 1 or 2.
  const auto reserve = [&] {
    return tridiagonal_error + 8. * scalars_.steps() * unit_roundoff<double>;
  };
  for (bool going = monitor.can_start(); going;
       going = monitor.should_continue(scalars_, other_errors + reserve())) {
    lanczos.extend(scalars_, monitor.useful_steps(scalars_));
  }
  result_ = monitor.result();
}

Lanczos::Run SquaredLanczos::run(Tridiagonal known) const {
  const auto place = [this](int j) {
    if (j == 0) return problem_.source;
    return problem_.workspace.vector(j % 2 == 0 ? 0 : slot_of_step_ ? slot_of_step_(j / 2) : 1);
  };
  return {&problem_.q, place, std::move(known), true};
}

Interval SquaredLanczos::interval() const {
  return {0.95 * result_.ritz_range->lower, 1.01 * result_.ritz_range->upper};
}

void SquaredLanczos::add_answer(const Vector& out, double factor) {
  const PartialFractions r = detail::agreed_poles(problem_.q.space().comm, zolotarev,
                                                  *result_.ritz_range, tridiagonal_error);
  std::vector<double> weights = scalars_.coefficients(r);
  // Each addition rounds the sum so far, and the weights have a norm of 1.
  double size = 0;
  double roundings = 0;
  for (int j = 0; j < scalars_.steps(); ++j) {
    size += std::abs(weights[j]);
    roundings += 1 + std::min(size, 2.) + (r.poles() + 4) * std::abs(weights[j]);
    weights[j] *= factor / scalars_.alpha(j);  // the places hold alpha u
  }
  result_.poles = r.poles();
  result_.error_terms->approximation = r.max_error;
  result_.error_terms->rounding += roundings * unit_roundoff<double>;

  const Lanczos::Run again = run(scalars_.augmented());
  if (slot_of_step_) {
    detail::ShiftUpdate<double> sum{{}, {}, out, weights};
    for (int j = 0; j < scalars_.steps(); ++j) sum.window.push_back(again.place(2 * j + 1));
    sum.run(problem_.workspace);
    return;
  }
  Lanczos lanczos(Lanczos::Form::squared, {again});
  for (int j = 0; j < scalars_.steps(); ++j) {
    lanczos.advance(j == 0 ? 1 : 2);
    axpby(weights[j], again.place(2 * j + 1), 1, out);
  }
}

}  // namespace minioverlap
