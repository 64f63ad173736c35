#include "sign/pfe_cg.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "krylov/multishift.hpp"
#include "minioverlap/core/error.hpp"
#include "sign/monitor.hpp"

namespace minioverlap::detail {
namespace {

/// The choices for one run.
struct Plan {
  Interval interval;
  double approximation_error;
  bool single_precision;
  bool removal;
};

int choose_window(const SignProblem& problem, int poles) {
  // Beyond this the window's own traffic outweighs what it saves.
  constexpr int best_window = 32;
  const int asked = problem.options.shift_window;
  const int others = Multishift::fixed_slots + poles;
  const int window =
      problem.workspace.affordable(others + (asked > 0 ? asked : best_window)) - others;
  if (window >= std::max(asked, 1)) return window;
  throw InputError(fmt::format(
      "{} poles and a shift window of {} need {:.3g} GB of memory per rank, more than is free",
      poles, std::max(asked, 1),
      (others + std::max(asked, 1)) * problem.q.space().bytes_per_vector() / 1e9));
}

/// Whether the rounding allowance of all later steps in single precision should fit in a small
/// part of the tolerance. This is a forecast; the bound uses what then happens.
bool single_precision_suffices(const SignProblem& problem, const Bidiagonal& scalars) {
  const int k = scalars.steps();
  const int span = std::min(k, 16 + k / 4);
  const double gain = scalars.residual() / scalars.residual_after(k - span);
  const double rate = std::clamp(k > 0 ? std::pow(gain, 1. / span) : 0, 0.95, 0.999);
  // The allowance is about the noise times the residual over (1 - rate^2) (1 - rate). On quenched
  // fields this rule spends under a tenth of the tolerance.
  const double amplification = 1 / ((1 - rate * rate) * (1 - rate));
  const double noise = 4 * unit_roundoff<float>;
  return amplification * noise * scalars.residual() <= 0.12 * problem.options.tolerance &&
         problem.q.single() != nullptr;
}

/// Applies a stopping rule's demands on the shifts. Returns whether they are met.
bool remove_converged(const SignProblem& problem, const Plan& plan, const PartialFractions& r,
                      Multishift& cg) {
  const double tolerance = problem.options.tolerance;
  const StoppingRule rule = problem.options.stopping;
  if (rule == StoppingRule::first_residual) return cg.residual(0) <= tolerance / (2 + tolerance);
  // Freezing saves work only from the next update on, so the default rule waits for that.
  if (!plan.removal || (rule == StoppingRule::bound && !cg.window_is_full())) return true;

  const double budget = rule == StoppingRule::bound
                            ? tolerance / 50
                            : std::min(tolerance / 2, 0.8 * (tolerance - r.max_error));
  bool all_removed = true;
  for (int shift = 0; shift < r.poles(); ++shift) {
    if (cg.error_of(shift) <= budget / r.poles()) cg.freeze(shift);
    all_removed = all_removed && cg.is_frozen(shift);
  }
  return all_removed || rule == StoppingRule::bound;
}

SignResult run(const SignProblem& problem, const Plan& plan, const PartialFractions& r) {
  const int window = choose_window(problem, r.poles());
  Multishift cg(problem.q, problem.workspace, r, window, problem.source, problem.out);
  Monitor monitor(problem);
  const Bidiagonal& scalars = cg.scalars();
  for (bool done = false; !done;) {
    if (cg.window_is_full()) cg.update();
    if (plan.single_precision && !cg.in_single_precision() &&
        single_precision_suffices(problem, scalars)) {
      cg.lower_precision();
    }
    cg.step();
    const bool rule_met = remove_converged(problem, plan, r, cg);
    // Until the rule is met, a bound above the tolerance is no reason to go on and none to stop.
    done = !monitor.goes_on(scalars, r.max_error + cg.removal_error()) &&
           (rule_met || !monitor.result().converged() || scalars.broke_down());
  }
  cg.finish();

  SignResult result = monitor.result();
  result.poles = r.poles();
  result.shift_window = window;
  result.interval = r.interval;
  if (result.error_terms) {
    result.error_terms->approximation = r.max_error_including(*result.ritz_range);
    result.error_terms->removal = cg.removal_error();
  }
  return result;
}

}  // namespace

SignResult PfeCg::evaluate(const SignProblem& problem) const {
  const SignOptions& options = problem.options;
  Plan plan{{}, options.tolerance / 2, options.single_precision, true};
  SignResult setup;
  if (options.interval || unknown_ == UnknownInterval::compute) {
    setup = find_interval(problem);
    if (!setup.converged()) return setup;
    plan.interval = *setup.interval;
  } else {
    // A pole costs less than the iterations that a larger share of the tolerance would cost.
    const double upper = problem.q.norm_bound();
    const double lower = options.expected_smallest.value_or(upper / 4000);
    plan.interval = {std::clamp(lower, 1e-15 * upper, upper), upper};
    plan.approximation_error = options.tolerance / 8;
  }

  constexpr int most_attempts = 4;
  constexpr double exact = 1e-15;
  for (int attempt = 1;; ++attempt) {
    const PartialFractions r = fewest_poles(family_, plan.interval, plan.approximation_error);
    if (r.poles() == max_poles) {
      return failed(SignFailure::iteration_limit,
                    fmt::format("b/a = {:.3g} takes more than {} poles with these coefficients",
                                plan.interval.ratio(), max_poles),
                    setup);
    }
    const Index single_before = problem.q.single_products();
    SignResult result = run(problem, plan, r);
    result.attempts = attempt;
    result.setup_matvecs = setup.setup_matvecs;

    const bool used_single = problem.q.single_products() > single_before;
    const bool met = result.converged() && *result.error_bound() <= options.tolerance;
    const bool could_be_exact = result.broke_down && plan.approximation_error > exact;
    if ((met && !could_be_exact) || attempt == most_attempts) return result;
    if (!result.converged()) {
      const bool by_rounding = result.failure == SignFailure::singular ||
                               result.failure == SignFailure::tolerance_too_small;
      if (!used_single || !by_rounding) return result;
    } else if (options.interval && !met &&
               result.error_terms->approximation > std::max(r.max_error, options.tolerance / 2)) {
      return failed_outside_interval(problem, *result.ritz_range, result);
    }

    // Repeat with what this run has shown, and with more caution.
    plan.single_precision = false;
    if (!options.interval && result.ritz_range) {
      const Interval& ritz = *result.ritz_range;
      const double margin = unknown_ == UnknownInterval::guess ? 4 : 1.1;
      plan.interval.lower = std::min(plan.interval.lower, ritz.lower / margin);
      plan.interval.lower = std::max(plan.interval.lower, 1e-16 * plan.interval.upper);
      plan.interval.upper = std::max(plan.interval.upper, 1.001 * ritz.upper);
    }
    plan.approximation_error = std::min(plan.approximation_error, options.tolerance / 20);
    plan.removal = result.converged() ? result.error_terms->removal < options.tolerance / 20 : true;
    if (could_be_exact && result.converged()) {
      plan = {{0.999 * result.ritz_range->lower, 1.001 * result.ritz_range->upper},
              exact,
              false,
              false};
    }
  }
}

}  // namespace minioverlap::detail
