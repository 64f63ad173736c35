#include "sign/monitor.hpp"

#include <fmt/core.h>

namespace minioverlap::detail {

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
  if (result.ritz_range && result.ritz_range->ratio() > 2000) {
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
    problem.options.observer({iteration, problem.q.products(), residual, bound});
  }
}

void Monitor::inspect(const Bidiagonal& scalars) {
  const SignOptions& options = problem_.options;
  const Interval ritz = scalars.ritz_range();
  result_.ritz_range = ritz;
  if (ritz.lower <= 16 * scalars.noise()) {
    result_ = failed_as_singular(problem_, std::max(ritz.lower, scalars.noise()), result_);
    return;
  }
  // The allowance never shrinks as steps are added, so there is no hope once it is too large.
  rounding_ = scalars.rounding_allowance(ritz.lower, problem_.q.norm_bound());
  // The slack forgives an interval that is given to four digits.
  if (options.interval && !options.interval->contains(ritz, 1e-3)) {
    result_ = failed_outside_interval(problem_, ritz, result_);
  } else if (!(rounding_ <= 0.8 * options.tolerance)) {
    result_ = failed_by_rounding(problem_, rounding_, result_);
  }
}

bool Monitor::goes_on(const Bidiagonal& scalars, double other_errors) {
  const double tolerance = problem_.options.tolerance;
  const int last = scalars.steps() - 1;
  result_.iterations = scalars.steps();
  if (!std::isfinite(scalars.alpha(last) + scalars.beta(last))) {
    result_ = failed(SignFailure::not_finite, "a product with Q gave NaN or infinity", result_);
    return false;
  }
  const auto small_enough = [&] {
    return scalars.residual() <= std::max(tolerance - other_errors - rounding_, tolerance / 100);
  };
  const bool exhausted = scalars.alpha(last) <= scalars.noise() || scalars.beta(last) == 0;
  const bool at_limit = problem_.q.products() >= problem_.options.max_matvecs;
  if (checkpoints_.due(scalars.steps()) || exhausted || at_limit || small_enough()) {
    inspect(scalars);
  }
  if (result_.converged() && at_limit && !small_enough()) {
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

std::pair<Bidiagonal, SignResult> run_squared_lanczos(const SignProblem& problem,
                                                      double other_errors,
                                                      const std::function<int(int)>& slot_of_step) {
  GolubKahan<double> process{problem.workspace.vector(0), {}};
  Kokkos::deep_copy(process.v, problem.source);
  Bidiagonal scalars;
  Monitor monitor(problem);
  do {
    process.step(problem.q, problem.workspace.vector(slot_of_step(scalars.steps())), scalars);
  } while (monitor.goes_on(scalars, other_errors));
  return {scalars, monitor.result()};
}

SignResult find_interval(const SignProblem& problem) {
  SignResult result;
  if (problem.options.interval) {
    result.interval = problem.options.interval;
    return result;
  }
  // A tenth of the tolerance shows every eigenvalue that the method itself could come upon.
  const double other_errors = 0.9 * problem.options.tolerance;
  result = run_squared_lanczos(problem, other_errors, [](int /*step*/) { return 1; }).second;
  result.setup_matvecs = problem.q.products();
  if (result.converged()) {
    const Interval& ritz = *result.ritz_range;
    result.interval = {0.95 * ritz.lower, 1.01 * ritz.upper};
  }
  return result;
}

void check_for_zero_modes(const SignProblem& problem, SignResult& result) {
  ScaledOperator& q = problem.q;
  const Index before = q.products();
  GolubKahan<double> process{problem.workspace.vector(0), {}};
  q.unscaled().fill_random(process.v, 0x5eed);
  scale(1 / q.space().norm(process.v), process.v);

  // CG's residual cannot fall below the vector's part in the null space, which is this small with
  // a probability of 1e-8.
  const double unlikely_weight = 1e-4 / std::sqrt(static_cast<double>(q.space().dimension));
  Bidiagonal scalars;
  Checkpoints checkpoints;
  while (result.converged() && scalars.residual() > unlikely_weight) {
    process.step(q, problem.workspace.vector(1), scalars);
    const bool going = scalars.residual() > unlikely_weight && !scalars.broke_down();
    if (!std::isfinite(scalars.beta(scalars.steps() - 1) + scalars.alpha(scalars.steps() - 1))) {
      result = failed(SignFailure::not_finite, "a product with Q gave NaN or infinity", result);
    } else if ((checkpoints.due(scalars.steps()) || !going) &&
               scalars.ritz_range().lower <= 64 * scalars.noise()) {
      result = failed_as_singular(problem, 64 * scalars.noise(), result);
    } else if (q.products() - before >= problem.options.max_matvecs) {
      result = failed_at_limit(problem, scalars.residual(), result);
    }
  }
  result.check_matvecs += q.products() - before;
}

}  // namespace minioverlap::detail
