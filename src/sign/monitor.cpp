#include "minioverlap/sign/monitor.hpp"

#include <fmt/format.h>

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
/// Beyond this b/a, rounding is blamed on the least eigenvalue rather than on the tolerance.
constexpr double nearly_singular_ratio = 2000;

}  // namespace

SignResult failed(SignFailure failure, std::string message, SignResult result) {
  result.failure = failure;
  result.message = std::move(message);
  result.error_terms.reset();
  result.error_estimate.reset();
  return result;
}

SignResult failed_at_limit(const SignProblem& problem, double residual, SignResult result) {
  return failed(SignFailure::iteration_limit,
                fmt::format("the residual is still {:.2e} at the limit of {} applications of Q: Q "
                            "may be singular or too ill-conditioned",
                            residual, problem.options.max_matvecs),
                std::move(result));
}

SignResult failed_as_singular(const SignProblem& problem, double smallest, SignResult result) {
  return failed(SignFailure::singular,
                fmt::format("Q is singular, or so nearly singular that rounding rules out the "
                            "tolerance: it has an eigenvalue of modulus at most {:.2e}",
                            smallest / problem.q.scale()),
                std::move(result));
}

SignResult failed_by_rounding(const SignProblem& problem, double allowance, SignResult result) {
  if (result.ritz_range && result.ritz_range->ratio() > nearly_singular_ratio) {
    const double smallest = result.ritz_range->lower;
    return failed_as_singular(problem, smallest, std::move(result));
  }
  return failed(SignFailure::tolerance_too_small,
                fmt::format("the tolerance is below what rounding allows: rounding alone accounts "
                            "for {:.1e} or more",
                            allowance),
                std::move(result));
}

SignResult failed_outside_interval(const SignProblem& problem, const Interval& ritz,
                                   SignResult result) {
  const Interval given = problem.options.interval->scaled(1 / problem.q.scale());
  const Interval found = ritz.scaled(1 / problem.q.scale());
  const bool below = given.lower / found.lower > found.upper / given.upper;
  return failed(
      SignFailure::wrong_interval,
      fmt::format("the interval {:g},{:g} is wrong: Q has an eigenvalue of modulus {} {:g}",
                  given.lower, given.upper, below ? "at most" : "at least",
                  below ? found.lower : found.upper),
      std::move(result));
}

void report_progress(const SignProblem& problem, int iteration, double residual,
                     std::optional<double> bound) {
  if (problem.options.observer) {
    problem.options.observer({iteration, problem.q.matvecs(), residual, bound});
  }
}

Monitor::Monitor(const SignProblem& problem, int passes)
    : problem_(problem),
      most_steps_(static_cast<int>(std::min<Index>(
          (problem.options.max_matvecs - problem.q.matvecs()) / (2 * passes), 1 << 29))),
      goal_(problem.options.tolerance) {
  if (!can_start()) result_ = failed_at_limit(problem, 1, {});
}

int Monitor::useful_steps(const Bidiagonal& scalars) const {
  return std::min(scalars.safe_steps_to(goal_), most_steps_ - scalars.steps());
}

void Monitor::inspect(const Bidiagonal& scalars) {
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

bool Monitor::should_continue(const Bidiagonal& scalars, double other_errors) {
  const double tolerance = problem_.options.tolerance;
  const int last = scalars.steps() - 1;
  result_.iterations = scalars.steps();
  if (!scalars.is_finite()) {
    result_ = failed(SignFailure::not_finite, "a product with Q gave NaN or infinity", result_);
    return false;
  }
  const auto small_enough = [&] {
    goal_ = std::max(tolerance - other_errors - rounding_, least_residual * tolerance);
    return scalars.residual() <= goal_;
  };
  const bool exhausted = scalars.alpha(last) <= scalars.rounding_bound() || scalars.beta(last) == 0;
  if (checkpoints_.due(scalars.steps()) || exhausted || at_limit(scalars) || small_enough()) {
    inspect(scalars);
  }
  if (result_.converged() && at_limit(scalars) && !small_enough()) {
    result_ = failed_at_limit(problem_, scalars.residual(), result_);
  }
  if (!result_.converged()) return false;

  result_.broke_down = scalars.broke_down();
  result_.error_terms = ErrorTerms{};
  result_.error_terms->iteration = scalars.residual();
  result_.error_terms->rounding = rounding_;
  report_progress(problem_, scalars.steps(), scalars.residual(),
                  result_.error_terms->total() + other_errors);
  return !small_enough();
}

}  // namespace minioverlap
