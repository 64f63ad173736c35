// The members of SignFunction that deal with low modes.

#include "extras/modes/deflation.hpp"
#include "kernels/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "sign/task.hpp"

namespace minioverlap {
namespace {

using detail::SignTask;

/// Modes that are found unasked: 4, then 16, then 64, one step for each failure.
constexpr int first_modes = 4;
constexpr int most_unasked_modes = 64;
/// They are as exact as can be, for a source may lie wholly on them.
constexpr double unasked_mode_tolerance = 2e-14;
/// They help only if b/a, and the tolerance over a product's rounding, are at least this.
constexpr double least_ratio_for_modes = 100;
constexpr double least_tolerance_for_modes = 100;

bool modes_could_help(const SignTask& task) {
  const SignResult& result = task.result;
  const HermitianOperator& q = task.q.unscaled();
  const bool by_rounding =
      result.failure == SignFailure::singular || result.failure == SignFailure::tolerance_too_small;
  return task.options.deflate_as_needed && by_rounding && result.ritz_range &&
         result.ritz_range->ratio() > least_ratio_for_modes &&
         result.ritz_range->lower > 4 * singular_noises * q.rounding_error() &&
         task.options.tolerance > least_tolerance_for_modes * q.rounding_error() / q.norm_bound();
}

}  // namespace

void SignFunction::deflate(const LowModes& modes) {
  const MeasuredModes measured(q_, modes.vectors.columns() > modes.count()
                                       ? modes.vectors.slice(0, modes.count())
                                       : modes.vectors);
  unreported_matvecs_ += measured.modes().matvecs;
  deflate(measured);
}

void SignFunction::deflate(const MeasuredModes& modes) {
  if (&modes.q() != &q_) throw InputError("the modes were measured on another operator");
  deflation_ = modes.modes().count() > 0 ? std::make_shared<detail::Deflation>(modes) : nullptr;
  smallest_seen_.reset();
}

int SignFunction::modes() const { return deflation_ ? deflation_->count() : 0; }

void SignFunction::run_deflated(const Tasks& tasks) {
  if (!deflation_) return run_strategy(tasks);
  const int count = static_cast<int>(tasks.size());
  const Block rests = deflation_->scratch(count);
  std::vector<Vector> columns;
  std::vector<double> tolerances;
  for (int i = 0; i < count; ++i) {
    Kokkos::deep_copy(detail::Queue(), columns.emplace_back(rests[i]), tasks[i]->source);
    tolerances.push_back(tasks[i]->options.tolerance);
  }
  SignTask& first = *tasks[0];
  const Index before = first.q.products();
  const detail::Deflation::Split split =
      deflation_->split(rests, tolerances, {first.q, workspace_, {}, {}, first.options});
  first.mode_matvecs += first.q.products() - before;

  std::vector<std::optional<double>> given;
  for (int i = 0; i < count; ++i) {
    SignTask& task = *tasks[i];
    task.own_errors.deflation = split.shares[i].error;
    task.own_errors.rounding = split.shares[i].rounding;
    given.push_back(task.options.expected_smallest);
    if (!given[i]) task.options.expected_smallest = split.shares[i].expected_smallest;
    const WideNorm left = q_.space().normalise(rests[i]);
    task.remaining = left.magnitude * left.rest;
  }
  run_strategy(tasks, columns);

  deflation_->signed_parts(rests, split);
  for (int i = 0; i < count; ++i) {
    SignTask& task = *tasks[i];
    axpby(1, rests[i], task.remaining, task.out);
    task.options.expected_smallest = given[i];
    task.result.deflated_modes = split.shares[i].modes_used;
    task.result.dropped_modes = modes() - split.shares[i].modes_used;
  }
}

/// On behalf of a task that has failed. Returns whether it is worth another try.
bool SignFunction::find_more_modes(SignTask& task) {
  const int dimension = static_cast<int>(std::min<Index>(q_.space().dimension, max_modes));
  const int count = std::min(std::max(first_modes, first_modes * modes()), dimension);
  const int vectors = least_vectors_for_low_modes(count);
  LowModeOptions options;
  options.tolerance = unasked_mode_tolerance;
  options.max_matvecs = task.options.max_matvecs - task.q.products() - count;
  if (count <= modes() || count > most_unasked_modes || options.max_matvecs < 1 ||
      MemoryPlan(q_.space()).vectors(vectors) < vectors) {
    return false;
  }
  const LowModes found = find_low_modes(q_, count, options);
  const MeasuredModes measured(q_, found.vectors);
  task.mode_matvecs += found.matvecs + measured.modes().matvecs;
  task.q.count(found.matvecs + measured.modes().matvecs);
  if (!found.converged) return false;
  deflate(measured);
  return true;
}

void SignFunction::evaluate_with_modes(Tasks open) {
  while (!open.empty()) {
    run_deflated(open);
    open.erase(std::remove_if(open.begin(), open.end(),
                              [](const SignTask* task) { return !modes_could_help(*task); }),
               open.end());
    if (!open.empty() && !find_more_modes(*open[0])) break;
  }
}

}  // namespace minioverlap
