#include "minioverlap/sign/monitor.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "core/agreement.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"

namespace minioverlap {
namespace {

/// A run is given up once rounding alone takes this share of the tolerance.
constexpr double most_rounding = 0.8;
/// A residual below this share no longer matters.
constexpr double least_residual = 0.01;
/// Forgives an interval that is given to four digits.
constexpr double interval_slack = 1e-3;

/// The steps of Lanczos on Q^2 that the limit on matvecs allows in each pass.
int steps_within_limit(const SignProblem& problem, int passes) {
  constexpr Index most_in_an_int = 1 << 29;
  const Index matvecs_left = problem.options.max_matvecs - problem.q.matvecs();
  return static_cast<int>(std::min<Index>(matvecs_left / (2 * passes), most_in_an_int));
}

}  // namespace

void report_progress(const SignProblem& problem, int iteration, double residual,
                     std::optional<double> bound) {
  if (!problem.options.observer) return;
  SignProgress progress;
  progress.iteration = iteration;
  progress.matvecs = problem.q.matvecs();
  progress.residual = residual;
  progress.bound = bound;
  problem.options.observer(progress);
}

Monitor::Monitor(const SignProblem& problem, int passes)
    : problem_(problem),
      most_steps_(steps_within_limit(problem, passes)),
      residual_goal_(problem.options.tolerance) {
  if (!can_start()) result_ = failed_at_limit(problem, 1, {});
}

int Monitor::useful_steps(const Bidiagonal& scalars) const {
  return std::min(scalars.safe_steps_to(residual_goal_), most_steps_ - scalars.steps());
}

/// Finds the extreme Ritz values and the allowance for rounding, and fails the run if they rule out
/// the tolerance. Its cost grows with the number of steps, so it is not done in every step.
void Monitor::check_ritz_values(const Bidiagonal& scalars) {
  const SignOptions& options = problem_.options;
  const Interval ritz =
      detail::from_rank_zero(problem_.q.space().comm, [&] { return scalars.ritz_range(); });
  result_.ritz_range = ritz;
  if (ritz.lower <= singular_roundings * scalars.rounding_bound()) {
    result_ = failed_as_singular(problem_, std::max(ritz.lower, scalars.rounding_bound()), result_);
    return;
  }
  // The allowance never shrinks as steps are added, so there is no hope once it is too large.
  rounding_ = scalars.rounding_allowance(ritz.lower, problem_.q.norm_bound());
  if (options.interval && !options.interval->contains(ritz, interval_slack)) {
    result_ = failed_outside_interval(problem_, ritz, result_);
  } else if (!(rounding_ <= most_rounding * options.tolerance)) {
    result_ = failed_by_rounding(problem_, rounding_, result_);
  }
}

void Monitor::update_residual_goal(double other_errors) {
  const double tolerance = problem_.options.tolerance;
  residual_goal_ = std::max(tolerance - other_errors - rounding_, least_residual * tolerance);
}

bool Monitor::should_continue(const Bidiagonal& scalars, double other_errors) {
  result_.iterations = scalars.steps();
  if (!scalars.is_finite()) {
    result_ = failed(SignFailure::not_finite, "a product with Q gave NaN or infinity", result_);
    return false;
  }

  // A run never ends on an allowance for rounding that is out of date.
  update_residual_goal(other_errors);
  const int last = scalars.steps() - 1;
  const bool krylov_space_exhausted =
      scalars.alpha(last) <= scalars.rounding_bound() || scalars.beta(last) == 0;
  const bool may_end =
      krylov_space_exhausted || at_limit(scalars) || scalars.residual() <= residual_goal_;
  if (checkpoints_.due(scalars.steps()) || may_end) {
    check_ritz_values(scalars);
    update_residual_goal(other_errors);
  }
  const bool goal_is_met = scalars.residual() <= residual_goal_;
  if (result_.converged() && at_limit(scalars) && !goal_is_met) {
    result_ = failed_at_limit(problem_, scalars.residual(), result_);
  }
  if (!result_.converged()) return false;

  result_.broke_down = scalars.broke_down();
  result_.error_terms = ErrorTerms{};
  result_.error_terms->iteration = scalars.residual();
  result_.error_terms->rounding = rounding_;
  report_progress(problem_, scalars.steps(), scalars.residual(),
                  result_.error_terms->total() + other_errors);
  return !goal_is_met;
}

}  // namespace minioverlap
