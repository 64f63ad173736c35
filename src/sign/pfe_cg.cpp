#include "sign/pfe_cg.hpp"

#include <algorithm>
#include <vector>

#include "core/agreement.hpp"
#include "krylov/multishift.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/pfe_cg_attempts.hpp"
#include "sign/pfe_cg_batch.hpp"
#include "sign/pfe_cg_precision.hpp"
#include "sign/work.hpp"

namespace minioverlap::detail {
namespace {

void remove_converged_shifts(PfeCgRun& run);
SignResult result_with_error_bound(PfeCgRun& run);
bool stopping_rule_lets_run_end(const PfeCgRun& run);

/// The algorithm, for sources v of norm 1. Numbers in brackets are the paper's equations.
std::vector<SignResult> pfe_cg(const std::vector<SignProblem>& problems,
                               const RationalChoice& choice) {
  PfeCgAttempts attempts(problems, choice);
  while (true) {
    // 1. Choose the poles (section 5.2): the fewest for which, on the interval [a, b],
    //      r(t) = sum_i w_i t / (t^2 + tau_i)                                                 (5.1)
    //    has |sign(t) - r(t)| <= a share of the tolerance.                                    (5.5)
    const std::vector<PfeCgAttempt> pending = attempts.choose_poles();
    if (pending.empty()) return attempts.results();

    PfeCgBatch batch(pending);
    while (!batch.running().empty()) {
      convert_to_single_precision_if_affordable(batch);
      const int useful_steps = batch.useful_steps();

      for (PfeCgRun* run : batch.running()) {
        Multishift& cg = run->cg;

        // 2. Take a step of Lanczos on Q^2. Its two matvecs serve every shift, since
        //      (Q^2 + tau_i) V_k = V_k (T_k + tau_i) + beta_k v_(k+1) e_k^T.                  (5.3)
        batch.lanczos().extend(cg.scalars(), useful_steps, run->index);

        // 3. Update the shifted systems:
        //      x_k^i = V_k (T_k + tau_i)^-1 e1,   x_k = sum_i w_i Q x_k^i.                    (5.4)
        cg.update_shifts();

        // 4. Remove the systems whose residuals r_k^i no longer matter (section 5.3).
        remove_converged_shifts(*run);

        // 5. Bound the error (section 5.1). The monitor adds the residual |r_k| and the rounding in
        //    Lanczos to these terms, and compares the sum with the tolerance.
        const double other_errors =
            run->approximation.expected(cg.scalars()) + cg.removal_error() + cg.rounding_error();
        const bool bound_needs_more_steps =
            run->monitor.should_continue(cg.scalars(), other_errors);

        // 6. Stop.
        if (!bound_needs_more_steps && stopping_rule_lets_run_end(*run)) {
          batch.finish(*run, result_with_error_bound(*run));
        } else if (cg.free_steps_in_window() == 0) {
          cg.update_vectors();  // Step 3 changes only coefficients until the window is full.
        }
      }
    }
    for (const PfeCgRun& run : batch.runs()) {
      attempts.accept_or_retry(run.attempt, run.result, run.used_single_precision);
    }
  }
}

/// Step 4. Since |w_i Q (Q^2 + tau_i)^-1| <= w_i / (2 sqrt(tau_i)), system i of m is removed once
///
///   w_i / (2 sqrt(tau_i)) |r_k^i| <= budget / m.                                     (5.10)
void remove_converged_shifts(PfeCgRun& run) {
  const StoppingRule rule = run.options().stopping;
  if (rule == StoppingRule::first_residual || !run.attempt.plan.remove_shifts) return;
  // Removal saves work only from the next update of the vectors on, so the default rule waits.
  if (rule == StoppingRule::bound && run.cg.free_steps_in_window() > 0) return;

  const double tolerance = run.options().tolerance;
  double budget = removal_share * tolerance;
  if (rule == StoppingRule::removal) {
    // The paper's budget is half the tolerance, but some must be left for the iteration.
    budget = std::min(0.5 * tolerance, 0.8 * (tolerance - run.approximation.latest()));
  }
  const int poles = run.attempt.r.poles();
  for (int shift = 0; shift < poles; ++shift) {
    if (run.cg.error_bound_of(shift) <= budget / poles) run.cg.remove(shift);
  }
}

/// Step 5: the error bound of section 5.1,
///
///   |sign(Q) v - x_k| <= approximation + iteration + removal + rounding.
///
/// The theorem of that section needs (5.5) on the whole spectrum. This bound needs it only at the
/// Ritz values of the run, because it takes the residual r_k of unshifted CG in place of that of
/// the first shift. It replaces the paper's bound, which survives as a stopping rule.
/// docs/proofs.md derives each term. SignTask::accept() then scales the terms, and adds those of
/// deflation.
SignResult result_with_error_bound(PfeCgRun& run) {
  SignResult result = run.monitor.result();
  if (!result.converged()) return result;

  ErrorTerms& terms = *result.error_terms;
  // max |sign(t) - r(t)| on the interval and the Ritz values.                         (5.5)
  terms.approximation = run.approximation.bound_on(*result.ritz_range);
  // |sign(Q) v - Q V_k T_k^(-1/2) e1| <= |r_k|.                                       (4.15)
  terms.iteration = run.cg.scalars().residual();
  // The sum over the removed systems of w_i / (2 sqrt(tau_i)) (|r^i| at removal + |r_k^i|),
  // and what the shifts have lost by sharing their search directions.
  terms.removal = run.cg.removal_error();
  // The monitor's Bidiagonal::rounding_allowance() for Lanczos, plus the rounding in step 3.
  terms.rounding += run.cg.rounding_error();
  return result;
}

/// Step 6. The paper's two stopping rules may ask for more steps than the bound does, unless no
/// further step is possible.
bool stopping_rule_lets_run_end(const PfeCgRun& run) {
  const Bidiagonal& scalars = run.cg.scalars();
  if (!run.monitor.result().converged() || scalars.broke_down() || run.monitor.at_limit(scalars)) {
    return true;
  }
  const double tolerance = run.options().tolerance;
  // Given coefficients may be so poor that they leave no budget for the removal of any shift.
  if (run.approximation.latest() >= tolerance && run.attempt.r_is_given) return true;
  switch (run.options().stopping) {
    case StoppingRule::first_residual:  // |r_k^1| <= eps / (2 + eps)                  (5.6)
      return run.cg.residual(0) <= tolerance / (2 + tolerance);
    case StoppingRule::removal:  // Section 5.3.
      return !run.attempt.plan.remove_shifts || run.cg.all_removed();
    case StoppingRule::bound:
      break;
  }
  return true;
}

SignMethod descriptor_for(const RationalChoice& choice) {
  SignMethod method;
  method.options = {"shift-window", "stopping", "no-removal", "double-only", "batch"};
  method.evaluate_batch = [choice](const std::vector<SignProblem>& problems) {
    return pfe_cg(problems, choice);
  };
  method.rational_family = choice.family;
  return method;
}

}  // namespace

SignMethod pfe_cg_method(RationalFamily family, UnknownInterval unknown) {
  RationalChoice choice;
  choice.family = family;
  choice.unknown = unknown;
  return descriptor_for(choice);
}

SignMethod pfe_cg_method(const PartialFractions& given) {
  RationalChoice choice;
  choice.given = given;
  return descriptor_for(choice);
}

PartialFractions agreed_poles(const Communicator& comm, RationalFamily family,
                              const Interval& interval, double error) {
  PartialFractions r;
  const auto compute = [&] { r = fewest_poles(family, interval, error); };
  on_rank_zero(comm, compute, r.interval, r.constant, r.weights, r.shifts, r.max_error);
  return r;
}

}  // namespace minioverlap::detail
