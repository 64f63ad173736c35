#include "sign/pfe_cg.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "core/agreement.hpp"
#include "krylov/multishift.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "sign/work.hpp"

namespace minioverlap::detail {
namespace {

/// Under the paper's rule frozen shifts take half the tolerance, but must leave some for the
/// iteration.
constexpr double paper_removal_share = 0.5;
constexpr double most_of_the_rest = 0.8;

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
    return !monitor.goes_on(cg.scalars(), own_errors) &&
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

}  // namespace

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

}  // namespace minioverlap::detail
