#include "sign/pfe_cg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "krylov/multishift.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "sign/work.hpp"

namespace minioverlap::detail {
namespace {

/// Under the paper's rule frozen shifts take half the tolerance, but must leave some for the
/// iteration.
constexpr double paper_removal_share = 0.5;
constexpr double most_of_the_rest = 0.8;

/// The choices for one source.
struct PfePlan {
  Interval interval;
  double approximation_error;
  bool single_precision;
  bool removal;
};

struct PfeJob {
  const SignProblem* problem;
  PfePlan plan;
  PartialFractions r;
};

struct PfeOutcome {
  SignResult result;
  bool used_single;
};

/// One source in a run.
class Member {
 public:
  Member(const PfeJob& job, int first_slot, int window)
      : cg(job.problem->q, job.problem->workspace, first_slot, job.r, window, job.problem->source,
           job.problem->out),
        monitor(*job.problem),
        job_(job),
        options_(job.problem->options) {}

  /// Whether the rounding allowance of all later steps in single precision should fit in a small
  /// part of the tolerance. This is a forecast; the bound uses what then happens.
  bool can_go_single() const {
    const ScaledOperator& q = job_.problem->q;
    if (!job_.plan.single_precision || q.single() == nullptr) return false;
    const auto fits = [&](double amplification) {
      const double noise = q.rounding_error<float>() / q.norm_bound();
      return amplification * noise * cg.scalars().residual() <=
             single_precision_share * options_.tolerance;
    };
    return fits(least_amplification) && from_rank_zero(q.space().comm, [&] {
             const double rate = std::min(cg.scalars().recent_rate(), slowest_rate);
             return fits(amplification_for_each_step / (1 - rate));
           });
  }

  /// Call after each step.
  bool is_done() {
    const bool rule_met = remove_converged();
    const double own_errors = job_.r.max_error + cg.removal_error() + cg.rounding_error();
    // Until the rule is met, a bound above the tolerance is no reason to go on and none to stop.
    return !monitor.should_continue(cg.scalars(), own_errors) &&
           (rule_met || !monitor.result().converged() || cg.scalars().broke_down() ||
            monitor.at_limit(cg.scalars()));
  }

  SignResult finish() {
    SignResult result = monitor.result();
    result.poles = job_.r.poles();
    result.interval = job_.r.interval;
    if (result.error_terms) {
      result.error_terms->approximation = job_.r.max_error_including(*result.ritz_range);
      result.error_terms->removal = cg.removal_error();
      result.error_terms->rounding += cg.rounding_error();
    }
    cg.finish();
    return result;
  }

  Multishift cg;
  Monitor monitor;

 private:
  /// Applies a stopping rule's demands on the shifts. Returns whether they are met.
  bool remove_converged() {
    const double tolerance = options_.tolerance;
    const StoppingRule rule = options_.stopping;
    if (rule == StoppingRule::first_residual) return cg.residual(0) <= tolerance / (2 + tolerance);
    // Freezing saves work only from the next update on, so the default rule waits for that.
    if (!job_.plan.removal || (rule == StoppingRule::bound && cg.room() > 0)) return true;

    const double budget = rule == StoppingRule::bound
                              ? removal_share * tolerance
                              : std::min(paper_removal_share * tolerance,
                                         most_of_the_rest * (tolerance - job_.r.max_error));
    const int poles = job_.r.poles();
    bool all_removed = true;
    for (int shift = 0; shift < poles; ++shift) {
      if (cg.error_of(shift) <= budget / poles) cg.freeze(shift);
      all_removed = all_removed && cg.is_frozen(shift);
    }
    return all_removed || rule == StoppingRule::bound;
  }

  const PfeJob& job_;
  const SignOptions& options_;
};

/// The sources share their products, and each leaves the batch as soon as it is done. They go over
/// to single precision together, when all that remain can afford it. Collective.
std::vector<PfeOutcome> run_together(const std::vector<PfeJob>& jobs, int window) {
  const SignProblem& first = *jobs[0].problem;
  const int count = static_cast<int>(jobs.size());
  int poles = 0;
  for (const PfeJob& job : jobs) poles = std::max(poles, job.r.poles());
  const int slots = Multishift::fixed_slots + window + poles;
  first.workspace.reserve(count * slots);

  // Single precision is set up here, and not inside the iteration.
  if (jobs[0].plan.single_precision) first.q.single();

  std::deque<Member> members;
  std::vector<Lanczos::Run> runs;
  runs.reserve(count);
  for (int i = 0; i < count; ++i) {
    runs.push_back(members.emplace_back(jobs[i], i * slots, window).cg.lanczos_run());
  }
  Lanczos lanczos(Lanczos::Form::squared, runs);
  std::vector<PfeOutcome> outcomes(count);
  bool single = false;
  const auto retire = [&](int i) {
    lanczos.stop(i);
    outcomes[i] = {members[i].finish(), single};
    outcomes[i].result.shift_window = window;
    outcomes[i].result.batch = count;
  };
  std::vector<int> running;
  for (int i = 0; i < count; ++i) members[i].monitor.can_start() ? running.push_back(i) : retire(i);

  for (int step = 0; !running.empty(); ++step) {
    bool go_single = !single && lanczos.steps() == 2 * step;
    int useful = window;
    for (const int i : running) {
      Member& member = members[i];
      if (member.cg.room() == 0) member.cg.update();
      go_single = go_single && member.can_go_single();
      useful = std::min(useful, member.monitor.useful_steps(member.cg.scalars()));
    }
    if (go_single) {
      for (const int i : running) members[i].cg.lower_precision();
      lanczos.use_single_precision();
      single = true;
    }
    for (const int i : running) members[i].cg.step(lanczos, useful, i);
    for (const int i : std::exchange(running, {})) {
      members[i].is_done() ? retire(i) : running.push_back(i);
    }
  }
  return outcomes;
}

/// A tenth of the tolerance shows every eigenvalue that the method itself could come upon.
constexpr double share_to_find_interval = 0.1;
/// The least a / b that is ever approximated, and the best error that doubles can give.
constexpr double narrowest_gap = 1e-16;
constexpr double exact_error = 1e-15;
/// How far an interval reaches beyond Ritz values: those of a run that proved too bold, and those
/// that are eigenvalues to rounding.
constexpr double computed_margin = 1.1;
constexpr double exact_margin = 1.001;
constexpr int most_attempts = 4;

/// One source on its way through the attempts.
struct Evaluation {
  const SignProblem& problem;
  PfePlan plan{};
  SignResult result{};
  Index setup_matvecs = 0;
  int attempts = 0;
  bool done = false;
};

void make_first_plan(Evaluation& e, UnknownInterval unknown) {
  const SignOptions& options = e.problem.options;
  e.plan = {{}, share_if_known * options.tolerance, options.single_precision, true};
  if (options.interval) {
    e.plan.interval = *options.interval;
  } else if (unknown == UnknownInterval::compute) {
    const Index before = e.problem.q.matvecs();
    const SquaredLanczos lanczos(e.problem, (1 - share_to_find_interval) * options.tolerance, 1);
    e.result = lanczos.result();
    e.result.setup_matvecs = e.setup_matvecs = e.problem.q.matvecs() - before;
    e.done = !e.result.converged();
    if (!e.done) e.plan.interval = lanczos.interval();
  } else {
    const double upper = e.problem.q.norm_bound();
    const double lower = options.expected_smallest.value_or(upper / guessed_ratio);
    e.plan.interval = {std::clamp(lower, 10 * narrowest_gap * upper, upper), upper};
    e.plan.approximation_error = share_if_guessed * options.tolerance;
  }
}

void widen(Interval& interval, const Interval& ritz, double margin) {
  interval.lower = std::min(interval.lower, ritz.lower / margin);
  interval.lower = std::max(interval.lower, narrowest_gap * interval.upper);
  interval.upper = std::max(interval.upper, exact_margin * ritz.upper);
}

/// Accepts the result of a run, or plans another with what it has shown, and with more caution.
void judge(Evaluation& e, const PartialFractions& r, bool used_single, double margin) {
  const SignOptions& options = e.problem.options;
  SignResult& result = e.result;
  PfePlan& plan = e.plan;
  result.attempts = ++e.attempts;
  result.setup_matvecs = e.setup_matvecs;

  const bool met = result.converged() && *result.error_bound() <= options.tolerance;
  const bool could_be_exact = result.broke_down && plan.approximation_error > exact_error;
  const bool by_rounding =
      result.failure == SignFailure::singular || result.failure == SignFailure::tolerance_too_small;
  e.done = (met && !could_be_exact) || e.attempts == most_attempts ||
           (!result.converged() && !(used_single && by_rounding));
  if (e.done) return;
  if (result.converged() && options.interval && !met &&
      result.error_terms->approximation >
          std::max(r.max_error, share_if_known * options.tolerance)) {
    result = failed_outside_interval(e.problem, *result.ritz_range, result);
    e.done = true;
  } else if (could_be_exact && result.converged()) {
    const Interval& ritz = *result.ritz_range;
    plan = {{ritz.lower / exact_margin, ritz.upper * exact_margin}, exact_error, false, false};
  } else {
    if (!options.interval && result.ritz_range) widen(plan.interval, *result.ritz_range, margin);
    const double cautious = cautious_share * options.tolerance;
    plan.approximation_error = std::min(plan.approximation_error, cautious);
    plan.single_precision = false;
    plan.removal = !result.converged() || result.error_terms->removal < cautious;
  }
}

MemoryPlan::Multishift plan_memory(const SignProblem& problem, int sources, int poles) {
  const int asked = problem.options.shift_window;
  const int others = Multishift::fixed_slots + poles;
  const int fit =
      problem.workspace.affordable(MemoryPlan::most_for_multishift(sources, others, asked));
  const MemoryPlan::Multishift chosen = MemoryPlan::multishift(fit, sources, others, asked);
  if (chosen.window > 0) return chosen;
  throw InputError(fmt::format(
      "{} poles and a shift window of {} need {:.3g} GB of memory per rank, more than is free",
      poles, std::max(asked, 1),
      (others + std::max(asked, 1)) * problem.q.space().bytes_per_vector() / 1e9));
}

/// The approximations for the evaluations that are not done. Equal plans share the work.
std::vector<PfeJob> jobs_for(std::vector<Evaluation>& evaluations, RationalFamily family,
                             std::vector<Evaluation*>& owners) {
  std::vector<PfeJob> jobs;
  for (Evaluation& e : evaluations) {
    if (e.done) continue;
    const PfePlan& plan = e.plan;
    const auto same = std::find_if(jobs.begin(), jobs.end(), [&](const PfeJob& job) {
      return job.plan.interval.contains(plan.interval) &&
             plan.interval.contains(job.plan.interval) &&
             job.plan.approximation_error == plan.approximation_error;
    });
    PartialFractions r = same != jobs.end() ? same->r
                                            : agreed_poles(e.problem.q.space().comm, family,
                                                           plan.interval, plan.approximation_error);
    e.done = r.poles() == max_poles;
    if (e.done) {
      e.result = failed(SignFailure::iteration_limit,
                        fmt::format("b/a = {:.3g} takes more than {} poles with these coefficients",
                                    plan.interval.ratio(), max_poles),
                        e.result);
    } else {
      jobs.push_back({&e.problem, plan, std::move(r)});
      owners.push_back(&e);
    }
  }
  return jobs;
}

}  // namespace

PartialFractions agreed_poles(const Communicator& comm, RationalFamily family,
                              const Interval& interval, double error) {
  PartialFractions r;
  const auto compute = [&] { r = fewest_poles(family, interval, error); };
  on_rank_zero(comm, compute, r.interval, r.constant, r.weights, r.shifts, r.max_error);
  return r;
}

std::vector<SignResult> PfeCg::evaluate_batch(const std::vector<SignProblem>& problems) const {
  const bool guessing = unknown_ == UnknownInterval::guess;
  std::vector<Evaluation> evaluations;
  for (const SignProblem& problem : problems) {
    evaluations.push_back({problem});
    make_first_plan(evaluations.back(), unknown_);
  }

  while (true) {
    std::vector<Evaluation*> owners;
    std::vector<PfeJob> jobs = jobs_for(evaluations, family_, owners);
    if (jobs.empty()) break;
    int poles = 0;
    for (const PfeJob& job : jobs) poles = std::max(poles, job.r.poles());
    const auto [batch, window] = plan_memory(problems[0], static_cast<int>(jobs.size()), poles);
    jobs.resize(batch);

    const std::vector<PfeOutcome> outcomes = run_together(jobs, window);
    for (int i = 0; i < batch; ++i) {
      Evaluation& e = *owners[i];
      e.result = outcomes[i].result;
      judge(e, jobs[i].r, outcomes[i].used_single, guessing ? guessed_margin : computed_margin);
      // Sources that are still to come learn from a guess that was wrong.
      const auto& ritz = e.result.ritz_range;
      if (!guessing || !ritz || ritz->lower >= jobs[i].plan.interval.lower) continue;
      for (Evaluation& later : evaluations) {
        if (later.attempts > 0 || later.problem.options.interval) continue;
        widen(later.plan.interval, *ritz, guessed_margin);
      }
    }
  }
  std::vector<SignResult> results(evaluations.size());
  std::transform(evaluations.begin(), evaluations.end(), results.begin(),
                 std::mem_fn(&Evaluation::result));
  return results;
}

SignMethod pfe_cg_method(RationalFamily family, UnknownInterval unknown) {
  SignMethod method;
  method.options = {"shift-window", "stopping", "no-removal", "double-only", "batch"};
  method.evaluate_batch = [family, unknown](const std::vector<SignProblem>& problems) {
    return PfeCg(family, unknown).evaluate_batch(problems);
  };
  method.rational_family = family;
  return method;
}

}  // namespace minioverlap::detail
