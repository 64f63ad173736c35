#include "minioverlap/sign/sign_function.hpp"

#include <fmt/core.h>

#include <cmath>
#include <deque>

#include "extras/modes/deflation.hpp"
#include "kernels/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
#include "sign/pfe_cg.hpp"
#include "sign/probe.hpp"
#include "sign/task.hpp"

namespace minioverlap {
namespace {

using detail::SignTask;

/// Modes that are found unasked: so many at first, and so many times more after each failure.
constexpr int first_modes = 4;
constexpr int most_unasked_modes = 64;
/// They are as exact as can be, for a source may lie wholly on them.
constexpr double unasked_mode_tolerance = 2e-14;
/// They help only if b/a is at least this, and the tolerance so many times a product's rounding.
constexpr double least_ratio_for_modes = 100;
constexpr double least_tolerance_for_modes = 100;

void check_vectors(const VectorSpace& space, const std::vector<Vector>& out,
                   const std::vector<Vector>& in) {
  if (out.size() != in.size()) throw InputError("there must be one output for each source");
  bool misfit = false;
  bool shared = false;
  for (std::size_t i = 0; i < out.size(); ++i) {
    misfit |= static_cast<Index>(in[i].size()) != space.size || out[i].size() != in[i].size();
    for (std::size_t j = 0; j < out.size() && space.size > 0; ++j) {
      shared |= i != j && (out[i].data() == out[j].data() || out[i].data() == in[j].data());
    }
  }
  const double worst = space.comm.max(misfit ? 2 : shared ? 1 : 0);
  if (worst == 2) throw InputError("the vectors do not have the size of the operator's");
  if (worst == 1) throw InputError("an output is also another output, or another source");
}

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

void check_sign_options(const SignOptions& options) {
  constexpr int max_window = 1024;
  check_tolerance(options.tolerance);
  if (options.interval) check_interval(*options.interval);
  if (options.shift_window < 0 || options.shift_window > max_window) {
    throw InputError(
        fmt::format("the shift window must be from 1 to {}, or 0 for automatic, not {}", max_window,
                    options.shift_window));
  }
  if (options.batch < 0 || options.batch > max_batch) {
    throw InputError(fmt::format("the batch must be from 1 to {}, or 0 for automatic, not {}",
                                 max_batch, options.batch));
  }
  if (options.max_matvecs < 1) throw InputError("the limit on applications of Q must be positive");
}

SignFunction::SignFunction(const HermitianOperator& q, const std::string& method)
    : q_(q), strategy_(make_strategy(method)), workspace_(q.space()) {}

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

int SignFunction::group_size(int sources, const SignOptions& options) {
  int widest = std::min(sources, options.batch > 0 ? options.batch : max_batch);
  if (widest > 1 && options.batch == 0) widest = std::min(widest, q_.best_batch());
  if (widest > std::max(sources_.columns(), 1)) {
    widest = MemoryPlan(q_.space(), workspace_.held()).sources(widest);
  }
  const int groups = (sources + widest - 1) / widest;
  return (sources + groups - 1) / groups;
}

/// The tasks' sources, or with deflation their rests, are in place and have norm 1.
void SignFunction::run_strategy(const Tasks& tasks) {
  Tasks running;
  std::vector<SignProblem> problems;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    SignTask& task = *tasks[i];
    if (!std::isfinite(q_.norm_bound())) {
      task.result = failed(SignFailure::not_finite, "Q holds NaN or infinity");
    } else if (q_.norm_bound() == 0) {
      task.result = failed(SignFailure::singular, "Q is singular: it is zero");
    } else if (task.remaining == 0) {
      task.accept(detail::exact_zero(task.out, *strategy_));
    } else {
      running.push_back(&task);
      problems.push_back(
          task.problem_for(deflation_ ? rests_[static_cast<int>(i)] : task.source, workspace_));
      // A guess that has once been wrong is not made again.
      std::optional<double>& guess = problems.back().options.expected_smallest;
      const double seen = smallest_seen_.value_or(INFINITY) * task.q.scale();
      if (seen < guess.value_or(task.q.norm_bound() / detail::guessed_ratio)) {
        guess = seen / detail::guessed_margin;
      }
    }
  }
  if (running.empty()) return;

  std::vector<SignResult> results = strategy_->evaluate_batch(problems);
  for (std::size_t i = 0; i < running.size(); ++i) {
    SignResult& result = results[i];
    // A source in an invariant subspace says nothing about the rest of the spectrum.
    const bool in_doubt = problems[i].options.check_singularity || result.broke_down;
    if (result.converged() && in_doubt && !known_regular_) {
      detail::check_for_zero_modes(problems[i], result);
      known_regular_ = result.converged();
    }
    running[i]->accept(result);
    if (result.certified() && result.ritz_range) {
      smallest_seen_ =
          std::min(smallest_seen_.value_or(INFINITY), running[i]->result.ritz_range->lower);
    }
  }
}

void SignFunction::evaluate(const Tasks& tasks) {
  if (!deflation_) return run_strategy(tasks);
  const int count = static_cast<int>(tasks.size());
  if (rests_.columns() < count) rests_ = Block(q_.space(), sources_.columns());
  const Block rests = rests_.slice(0, count);
  std::vector<double> tolerances;
  for (int i = 0; i < count; ++i) {
    Kokkos::deep_copy(detail::Queue(), rests[i], tasks[i]->source);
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
  run_strategy(tasks);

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

std::vector<SignResult> SignFunction::apply_batch(const std::vector<Vector>& out,
                                                  const std::vector<Vector>& in,
                                                  const SignOptions& options,
                                                  const std::vector<double>& tolerances) {
  const PhaseRegion region(Phase::iteration);
  check_sign_options(options);
  check_vectors(q_.space(), out, in);
  if (!tolerances.empty() && tolerances.size() != in.size()) {
    throw InputError("there must be one tolerance for each source");
  }
  for (const double tolerance : tolerances) check_tolerance(tolerance);
  const int count = static_cast<int>(in.size());
  if (count == 0) return {};
  const int group = group_size(count, options);
  if (sources_.columns() < group) sources_ = Block(q_.space(), group);

  std::vector<SignResult> results;
  for (int next = 0; next < count;) {
    std::deque<SignTask> tasks;
    Tasks open;
    for (; next < count && static_cast<int>(open.size()) < group; ++next) {
      SignOptions own = options;
      if (!tolerances.empty()) own.tolerance = tolerances[next];
      if (options.observer) {
        own.observer = [&options, next](SignProgress now) {
          now.source = next;
          options.observer(now);
        };
      }
      SignTask& task =
          tasks.emplace_back(q_, out[next], in[next], sources_[static_cast<int>(open.size())], own);
      task.q.count(task.mode_matvecs = std::exchange(unreported_matvecs_, 0));
      if (!task.is_trivial()) {
        open.push_back(&task);
      } else if (task.norm.magnitude == 0) {
        task.result = detail::exact_zero(task.out, *strategy_);
      } else {
        task.result = failed(SignFailure::not_finite, "the source holds NaN or infinity");
      }
    }
    while (!open.empty()) {
      evaluate(open);
      open.erase(std::remove_if(open.begin(), open.end(),
                                [](const SignTask* task) { return !modes_could_help(*task); }),
                 open.end());
      if (!open.empty() && !find_more_modes(*open[0])) break;
    }
    for (SignTask& task : tasks) {
      task.conclude();
      results.push_back(task.result);
    }
  }
  return results;
}

SignResult SignFunction::apply(const Vector& out, const Vector& in, const SignOptions& options) {
  return apply_batch({out}, {in}, options)[0];
}

}  // namespace minioverlap
