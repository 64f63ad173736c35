#include "sign/pfe_cg_batch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/target.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {
namespace {

/// The share of the tolerance that shifts may lose by sharing their search directions. They take
/// about a tenth of that.
constexpr double misfit_share = 1. / 20;
/// With a shorter window, making a new shared basis takes more arithmetic than it saves.
constexpr int least_window_for_sharing = 4;
/// With so many poles the shifts nearly always come to share a basis. Its update is so cheap that a
/// longer window than this gains nothing on a CPU. A device also waits less often with a long one.
constexpr int poles_that_share = 20;
constexpr int best_window_for_sharing = 24;

/// The vectors that each of the first `count` attempts is given beside its shift window.
int vectors_beside_window(const std::vector<PfeCgAttempt>& attempts, int count) {
  int poles = 0;
  for (int i = 0; i < count; ++i) poles = std::max(poles, attempts[i].r.poles());
  return Multishift::fixed_slots + poles;
}

MemoryPlan::Multishift batch_size_that_fits(const std::vector<PfeCgAttempt>& attempts) {
  const SignProblem& problem = *attempts[0].problem;
  const int sources = static_cast<int>(attempts.size());
  const int asked_window = problem.options.shift_window;
  const int others = vectors_beside_window(attempts, sources);
  const int affordable =
      problem.workspace.affordable(MemoryPlan::most_for_multishift(sources, others, asked_window));
  MemoryPlan::Multishift size = MemoryPlan::multishift(affordable, sources, others, asked_window);
  const bool will_share =
      attempts[0].plan.share_directions && attempts[0].r.poles() >= poles_that_share;
  constexpr bool on_device = MINIOVERLAP_ON_DEVICE;
  if (asked_window == 0 && will_share && !on_device) {
    size.window = std::min(size.window, best_window_for_sharing);
  }
  if (size.window > 0) return size;

  const int least_window = std::max(asked_window, 1);
  throw InputError(fmt::format(
      "{} poles and a shift window of {} need {:.3g} GB of memory per rank, more than is free",
      others - Multishift::fixed_slots, least_window,
      (others + least_window) * problem.q.space().bytes_per_vector() / 1e9));
}

}  // namespace

PfeCgRun::PfeCgRun(const PfeCgAttempt& planned, int position, int first_slot, int window)
    : attempt(planned),
      index(position),
      cg(planned.problem->q, planned.problem->workspace, first_slot, planned.r, window,
         planned.problem->source, planned.problem->out),
      monitor(*planned.problem),
      approximation(planned) {
  if (planned.plan.share_directions && window >= least_window_for_sharing) {
    cg.share_directions(misfit_share * options().tolerance);
  }
}

PfeCgBatch::PfeCgBatch(const std::vector<PfeCgAttempt>& attempts)
    : size_(batch_size_that_fits(attempts)),
      lanczos_(Lanczos::Form::squared, start_runs(attempts)) {
  for (PfeCgRun& run : runs_) {
    if (!run.monitor.can_start()) finish(run, run.monitor.result());
  }
}

std::vector<Lanczos::Run> PfeCgBatch::start_runs(const std::vector<PfeCgAttempt>& attempts) {
  const SignProblem& first = *attempts[0].problem;
  const int slots_per_run = vectors_beside_window(attempts, size_.batch) + size_.window;
  first.workspace.reserve(size_.batch * slots_per_run);
  // The first call builds the operator in single precision, which should not be inside the loop.
  if (attempts[0].plan.allow_single_precision) first.q.single();

  std::vector<Lanczos::Run> lanczos_runs;
  lanczos_runs.reserve(size_.batch);
  for (int i = 0; i < size_.batch; ++i) {
    runs_.emplace_back(attempts[i], i, i * slots_per_run, size_.window);
    lanczos_runs.push_back(runs_.back().cg.lanczos_run());
  }
  return lanczos_runs;
}

std::vector<PfeCgRun*> PfeCgBatch::running() {
  std::vector<PfeCgRun*> unfinished;
  for (PfeCgRun& run : runs_) {
    if (!run.finished) unfinished.push_back(&run);
  }
  return unfinished;
}

int PfeCgBatch::useful_steps() const {
  int steps = size_.window;
  for (const PfeCgRun& run : runs_) {
    if (run.finished) continue;
    steps = std::min(steps, run.cg.free_steps_in_window());
    steps = std::min(steps, run.monitor.useful_steps(run.cg.scalars()));
  }
  return steps;
}

void PfeCgBatch::finish(PfeCgRun& run, SignResult result) {
  lanczos_.stop(run.index);
  run.cg.finish();
  run.finished = true;
  run.result = std::move(result);
  run.result.poles = run.attempt.r.poles();
  run.result.direction_vectors = run.cg.direction_vectors();
  run.result.interval = run.approximation.interval();
  run.result.shift_window = size_.window;
  run.result.batch = size_.batch;
}

}  // namespace minioverlap::detail
