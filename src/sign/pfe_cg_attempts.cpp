#include "sign/pfe_cg_attempts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/given_coefficients.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "sign/work.hpp"

namespace minioverlap::detail {
namespace {

constexpr int most_attempts = 4;
/// Lanczos to a tenth of the tolerance shows every eigenvalue that PFE/CG itself could come upon.
constexpr double share_to_find_interval = 0.1;
/// The least a / b that is ever approximated.
constexpr double narrowest_gap = 1e-16;
/// The best error of an approximation that doubles can give.
constexpr double exact_error = 1e-15;
/// The factor by which an interval reaches below the Ritz values, if a computed one was too tight.
constexpr double computed_margin = 1.1;
/// The same for Ritz values that are eigenvalues to rounding, and for the greatest one.
constexpr double exact_margin = 1.001;

void extend_to_hold(Interval& interval, const Interval& ritz, double lower_margin) {
  interval.lower = std::min(interval.lower, ritz.lower / lower_margin);
  interval.lower = std::max(interval.lower, narrowest_gap * interval.upper);
  interval.upper = std::max(interval.upper, exact_margin * ritz.upper);
}

bool need_the_same_poles(const PfeCgPlan& a, const PfeCgPlan& b) {
  return a.interval.contains(b.interval) && b.interval.contains(a.interval) &&
         a.approximation_error == b.approximation_error;
}

bool meets_tolerance(const SignResult& result, const SignOptions& options) {
  return result.converged() && *result.error_bound() <= options.tolerance;
}

/// After a breakdown the Ritz values are eigenvalues, so better poles give the answer to rounding.
bool could_be_exact(const SignResult& result, const PfeCgPlan& plan) {
  return result.broke_down && plan.approximation_error > exact_error;
}

/// Whether Ritz values outside an interval that the user gave have cost the tolerance.
bool given_interval_is_wrong(const SignResult& result, const SignOptions& options,
                             const PartialFractions& r) {
  return options.interval && result.converged() && !meets_tolerance(result, options) &&
         result.error_terms->approximation >
             std::max(r.max_error, share_if_known * options.tolerance);
}

/// The coefficients of r(t / scale). The scale is a power of two, so nothing is rounded.
PartialFractions for_scaled_operator(PartialFractions r, double scale) {
  r.constant /= scale;
  for (double& weight : r.weights) weight *= scale;
  for (double& shift : r.shifts) shift = shift * scale * scale;
  about("the coefficients do not suit the size of Q", [&] { check_coefficients(r); });
  return r;
}

/// Whether r would be a fair approximation if its weights and shifts changed places.
bool fits_with_columns_swapped(PartialFractions r, double scale, const Interval& ritz) {
  for (int i = 0; i < r.poles(); ++i) {
    const double weight = r.weights[i];
    if (weight <= 0) return false;
    r.weights[i] = r.shifts[i] / scale;
    r.shifts[i] = weight * scale;
  }
  return std::abs(r.error_at(std::sqrt(ritz.lower * ritz.upper))) < 1e-3;
}

/// Names what keeps the bound of a run with the user's coefficients above the tolerance.
SignResult failed_with_given(const SignProblem& problem, const PartialFractions& r,
                             const SignResult& result) {
  const ErrorTerms& terms = *result.error_terms;
  const double tolerance = problem.options.tolerance;
  if (terms.rounding > terms.approximation) {
    return failed(SignFailure::tolerance_too_small,
                  fmt::format("rounding in the sum over the given coefficients may reach {:.2e}, "
                              "which rules out the tolerance {:.2e}: large weights that cancel "
                              "make it worse",
                              terms.rounding, tolerance),
                  result);
  }
  const Interval moduli = result.ritz_range->scaled(1 / problem.q.scale());
  std::string message = fmt::format(
      "the coefficients have an error of {:.2e} on the spectrum, whose moduli reach from {:.6g} "
      "to {:.6g}: that rules out the tolerance {:.2e}",
      terms.approximation, moduli.lower, moduli.upper, tolerance);
  if (terms.approximation > 0.1 &&
      fits_with_columns_swapped(r, problem.q.scale(), *result.ritz_range)) {
    message += "; the weights and the shifts seem to be swapped";
  }
  return failed(SignFailure::wrong_interval, message, result);
}

}  // namespace

PfeCgAttempts::PfeCgAttempts(const std::vector<SignProblem>& problems, RationalChoice choice)
    : choice_(std::move(choice)), sources_(problems.size()) {
  for (std::size_t i = 0; i < problems.size(); ++i) {
    sources_[i].problem = &problems[i];
    plan_first_attempt(sources_[i]);
  }
}

void PfeCgAttempts::plan_first_attempt(Source& source) const {
  const SignProblem& problem = *source.problem;
  const SignOptions& options = problem.options;
  PfeCgPlan& plan = source.next_plan;
  plan.approximation_error = share_if_known * options.tolerance;
  plan.allow_single_precision = options.single_precision;
  plan.remove_shifts = true;
  plan.share_directions = options.share_directions && options.stopping == StoppingRule::bound;

  if (choice_.given) {
    plan.approximation_error = 0;  // There is no choice of poles to make.
  } else if (options.interval) {
    plan.interval = *options.interval;
  } else if (choice_.unknown == UnknownInterval::compute) {
    const Index before = problem.q.matvecs();
    constexpr int passes = 1;
    const SquaredLanczos lanczos(problem, (1 - share_to_find_interval) * options.tolerance, passes);
    source.setup_matvecs = problem.q.matvecs() - before;
    source.result = lanczos.result();
    source.result.setup_matvecs = source.setup_matvecs;
    source.done = !source.result.converged();
    if (!source.done) plan.interval = lanczos.interval();
  } else {
    const double upper = problem.q.norm_bound();
    const double lower = options.expected_smallest.value_or(upper / guessed_ratio);
    plan.interval = {std::clamp(lower, 10 * narrowest_gap * upper, upper), upper};
    plan.approximation_error = share_if_guessed * options.tolerance;
  }
}

std::vector<PfeCgAttempt> PfeCgAttempts::choose_poles() {
  std::vector<PfeCgAttempt> pending;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    Source& source = sources_[i];
    if (source.done) continue;
    const PfeCgPlan& plan = source.next_plan;
    PfeCgAttempt attempt;
    attempt.source = static_cast<int>(i);
    attempt.problem = source.problem;
    attempt.plan = plan;

    const auto same = std::find_if(pending.begin(), pending.end(), [&](const PfeCgAttempt& other) {
      return need_the_same_poles(other.plan, plan);
    });
    if (choice_.given) {
      attempt.r = for_scaled_operator(*choice_.given, source.problem->q.scale());
      attempt.r_is_given = true;
    } else if (same != pending.end()) {
      attempt.r = same->r;
    } else {
      attempt.r = agreed_poles(source.problem->q.space().comm, choice_.family, plan.interval,
                               plan.approximation_error);
    }

    if (attempt.r.poles() == max_poles) {
      source.done = true;
      source.result =
          failed(SignFailure::iteration_limit,
                 fmt::format("b/a = {:.3g} takes more than {} poles with these coefficients",
                             plan.interval.ratio(), max_poles),
                 source.result);
    } else {
      pending.push_back(std::move(attempt));
    }
  }
  return pending;
}

void PfeCgAttempts::accept_or_retry(const PfeCgAttempt& attempt, const SignResult& result,
                                    bool used_single_precision) {
  Source& source = sources_[attempt.source];
  ++source.attempts;
  source.result = result;
  source.result.attempts = source.attempts;
  source.result.setup_matvecs = source.setup_matvecs;

  const bool succeeded =
      meets_tolerance(result, source.problem->options) && !could_be_exact(result, source.next_plan);
  const bool double_precision_could_help = used_single_precision && failed_through_rounding(result);
  const bool failed_for_good = !result.converged() && !double_precision_could_help;
  source.done = succeeded || failed_for_good || source.attempts == most_attempts;
  if (!source.done) plan_retry(source, attempt.r);

  const auto& ritz = result.ritz_range;
  if (choice_.unknown == UnknownInterval::guess && ritz &&
      ritz->lower < attempt.plan.interval.lower) {
    correct_guesses_of_untried_sources(*ritz);
  }
}

/// Ends the source with a failure instead, if the fault lies in the user's interval.
void PfeCgAttempts::plan_retry(Source& source, const PartialFractions& r) const {
  const SignOptions& options = source.problem->options;
  const SignResult& result = source.result;
  PfeCgPlan& plan = source.next_plan;
  if (choice_.given) {
    retry_or_refuse_given(source, r);
    return;
  }
  if (given_interval_is_wrong(result, options, r)) {
    source.result = failed_outside_interval(*source.problem, *result.ritz_range, result);
    source.done = true;
    return;
  }

  plan.allow_single_precision = false;
  const bool interval_was_too_narrow =
      result.converged() && result.error_terms->approximation > r.max_error;
  plan.share_directions &= interval_was_too_narrow && !could_be_exact(result, plan);
  if (result.converged() && could_be_exact(result, plan)) {
    const Interval& ritz = *result.ritz_range;
    plan.interval = {ritz.lower / exact_margin, ritz.upper * exact_margin};
    plan.approximation_error = exact_error;
    plan.remove_shifts = false;
    return;
  }

  if (!options.interval && result.ritz_range) {
    const double margin =
        choice_.unknown == UnknownInterval::guess ? guessed_margin : computed_margin;
    extend_to_hold(plan.interval, *result.ritz_range, margin);
  }
  const double cautious_error = cautious_share * options.tolerance;
  plan.approximation_error = std::min(plan.approximation_error, cautious_error);
  plan.remove_shifts = !result.converged() || result.error_terms->removal < cautious_error;
}

/// With the user's coefficients, all that a second attempt can do is to be cautious.
void PfeCgAttempts::retry_or_refuse_given(Source& source, const PartialFractions& r) {
  const SignResult& result = source.result;
  const bool too_inexact = result.converged() &&
                           !(result.error_terms->approximation < source.problem->options.tolerance);
  if (result.converged() && (too_inexact || source.attempts > 1)) {
    source.result = failed_with_given(*source.problem, r, result);
    source.done = true;
    return;
  }
  source.next_plan = PfeCgPlan{};
}

void PfeCgAttempts::correct_guesses_of_untried_sources(const Interval& ritz) {
  for (Source& source : sources_) {
    if (source.attempts > 0 || source.problem->options.interval) continue;
    extend_to_hold(source.next_plan.interval, ritz, guessed_margin);
  }
}

std::vector<SignResult> PfeCgAttempts::results() const {
  std::vector<SignResult> results;
  results.reserve(sources_.size());
  for (const Source& source : sources_) results.push_back(source.result);
  return results;
}

}  // namespace minioverlap::detail
