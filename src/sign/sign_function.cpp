#include "minioverlap/sign/sign_function.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "core/views.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/registry.hpp"
#include "sign/automatic_modes.hpp"
#include "sign/deflation.hpp"
#include "sign/probe.hpp"
#include "sign/task.hpp"
#include "sign/work.hpp"

namespace minioverlap {
namespace {

using detail::SignTask;

void check_vectors(const VectorSpace& space, const std::vector<Vector>& out,
                   const std::vector<Vector>& in) {
  if (out.size() != in.size()) throw InputError("there must be one output for each source");
  bool misfit = false;
  bool shared = false;
  std::unordered_map<const double*, std::size_t> outputs;
  for (std::size_t i = 0; i < out.size(); ++i) {
    misfit |= static_cast<Index>(in[i].size()) != space.size || out[i].size() != in[i].size();
    if (space.size > 0) shared |= !outputs.emplace(out[i].data(), i).second;
  }
  for (std::size_t i = 0; i < in.size(); ++i) {
    const auto output = outputs.find(in[i].data());
    shared |= output != outputs.end() && output->second != i;
  }
  // All ranks must throw alike, and one reduction finds the worse fault of any of them.
  constexpr double shared_fault = 1;
  constexpr double misfit_fault = 2;
  double fault = 0;
  if (shared) fault = shared_fault;
  if (misfit) fault = misfit_fault;
  fault = space.comm.max(fault);
  if (fault == misfit_fault) throw InputError("the vectors do not have the size of the operator's");
  if (fault == shared_fault)
    throw InputError("an output is also another output, or another source");
}

void check_tolerances(const std::vector<double>& tolerances, std::size_t sources) {
  if (!tolerances.empty() && tolerances.size() != sources) {
    throw InputError("there must be one tolerance for each source");
  }
  for (const double tolerance : tolerances) check_tolerance(tolerance);
}

/// `options` with the source's own tolerance, and with an observer that is told its number.
SignOptions options_for_source(const SignOptions& options, const std::vector<double>& tolerances,
                               int source) {
  SignOptions own = options;
  if (!tolerances.empty()) own.tolerance = tolerances[source];
  if (options.observer) {
    own.observer = [&options, source](SignProgress progress) {
      progress.source = source;
      options.observer(progress);
    };
  }
  return own;
}

/// The error that a result claims; infinite for a failure.
double claimed_error(const SignResult& result) {
  if (!result.converged()) return INFINITY;
  return result.error_bound().value_or(result.error_estimate.value_or(0));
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

SignResult summarise(const std::vector<SignResult>& results) {
  if (results.empty()) throw InputError("there are no results to summarise");
  const auto worst = std::max_element(
      results.begin(), results.end(),
      [](const SignResult& a, const SignResult& b) { return claimed_error(a) < claimed_error(b); });
  SignResult all = *worst;
  for (auto other = results.begin(); other != results.end(); ++other) {
    if (other == worst) continue;
    all.matvecs += other->matvecs;
    all.setup_matvecs += other->setup_matvecs;
    all.check_matvecs += other->check_matvecs;
    all.single_matvecs += other->single_matvecs;
    all.attempts = std::max(all.attempts, other->attempts);
    all.batch = std::max(all.batch, other->batch);
    if (other->dropped_modes > all.dropped_modes) {
      all.dropped_modes = other->dropped_modes;
      all.deflated_modes = other->deflated_modes;
    }
  }
  if (results.size() > 1 && !all.converged()) {
    all.message = fmt::format("source {}: {}", worst - results.begin(), all.message);
  }
  return all;
}

SignFunction::SignFunction(const HermitianOperator& q, const std::string& method)
    : q_(q), strategy_(make_strategy(method)), workspace_(q.space()) {}

void SignFunction::deflate(const LowModes& modes) {
  const bool has_spare_vectors = modes.vectors.columns() > modes.count();
  const Block vectors = has_spare_vectors ? modes.vectors.slice(0, modes.count()) : modes.vectors;
  const MeasuredModes measured(q_, vectors);
  unreported_matvecs_ += measured.modes().matvecs;
  deflate(measured);
}

void SignFunction::deflate(const MeasuredModes& modes) {
  if (&modes.q() != &q_) throw InputError("the modes were measured on another operator");
  deflation_ = modes.modes().count() > 0 ? std::make_shared<detail::Deflation>(modes) : nullptr;
  smallest_seen_.reset();
}

int SignFunction::modes() const { return deflation_ ? deflation_->count() : 0; }

void SignFunction::forget_spectrum() {
  smallest_seen_.reset();
  known_regular_ = false;
}

SignResult SignFunction::apply(const Vector& out, const Vector& in, const SignOptions& options) {
  return apply_batch({out}, {in}, options)[0];
}

std::vector<SignResult> SignFunction::apply_batch(const std::vector<Vector>& out,
                                                  const std::vector<Vector>& in,
                                                  const SignOptions& options,
                                                  const std::vector<double>& tolerances) {
  const PhaseRegion region(Phase::iteration);
  check_sign_options(options);
  check_vectors(q_.space(), out, in);
  check_tolerances(tolerances, in.size());
  const int count = static_cast<int>(in.size());
  if (count == 0) return {};
  const int group = group_size(count, options);
  reserve_sources(group);

  std::vector<SignResult> results;
  int next = 0;
  while (next < count) {
    // Sources that need no method take no place in a group.
    std::deque<SignTask> tasks;
    Tasks open;
    for (; next < count && static_cast<int>(open.size()) < group; ++next) {
      SignTask& task = tasks.emplace_back(q_, out[next], in[next], sources_[open.size()],
                                          options_for_source(options, tolerances, next));
      task.count_mode_matvecs(unreported_matvecs_);
      unreported_matvecs_ = 0;
      if (task.needs_method()) {
        open.push_back(&task);
      } else if (task.norm.magnitude == 0) {
        task.result = detail::answer_with_zero(task.out, 0, *strategy_);
      } else {
        // If the task has refused the source instead, conclude() gives that reason.
        task.result = failed(SignFailure::not_finite, "the source holds NaN or infinity");
      }
    }
    evaluate_group(open);
    for (SignTask& task : tasks) {
      task.conclude();
      results.push_back(task.result);
    }
  }
  return results;
}

/// How many sources are evaluated together: as many as the options, the operator and the memory
/// allow, in groups of nearly equal size.
int SignFunction::group_size(int sources, const SignOptions& options) {
  int widest = std::min(sources, options.batch > 0 ? options.batch : max_batch);
  if (widest > 1 && options.batch == 0) widest = std::min(widest, q_.best_batch());
  if (widest > std::max(static_cast<int>(sources_.size()), 1)) {
    widest = MemoryPlan(q_.space(), workspace_.held()).sources(widest);
  }
  const int groups = (sources + widest - 1) / widest;
  return (sources + groups - 1) / groups;
}

void SignFunction::reserve_sources(int count) {
  const int missing = count - static_cast<int>(sources_.size());
  if (missing <= 0) return;
  const VectorSpace& space = q_.space();
  require_memory(space.comm, missing * space.bytes_per_vector(),
                 fmt::format("a block of {} vectors", count));
  for (int i = 0; i < missing; ++i) {
    sources_.push_back(detail::allocate<double>("minioverlap::sign::source", space.size));
  }
}

/// Runs the method, and again with more modes for as long as they could mend a failure.
void SignFunction::evaluate_group(Tasks tasks) {
  while (!tasks.empty()) {
    if (deflation_) {
      run_method_with_deflation(tasks);
    } else {
      std::vector<Vector> sources;
      for (const SignTask* task : tasks) sources.push_back(task->source);
      run_method(tasks, sources);
    }

    const auto is_final = [](const SignTask* task) {
      return !detail::more_modes_could_help(*task);
    };
    tasks.erase(std::remove_if(tasks.begin(), tasks.end(), is_final), tasks.end());
    if (tasks.empty()) return;
    const std::optional<MeasuredModes> more = detail::find_more_modes(tasks, modes());
    if (!more) return;
    deflate(*more);
  }
}

void SignFunction::run_method_with_deflation(const Tasks& tasks) {
  const int count = static_cast<int>(tasks.size());
  const Block block = deflation_->scratch(count);
  std::vector<double> tolerances;
  for (int i = 0; i < count; ++i) {
    Kokkos::deep_copy(detail::ExecutionSpace(), block[i], tasks[i]->source);
    tolerances.push_back(tasks[i]->options.tolerance);
  }

  // w = v - sum_i c_i y_i. The first task pays for any matvecs that this takes.
  SignTask& first = *tasks[0];
  const Index before = first.q.matvecs();
  const SignProblem without_vectors{first.q, workspace_, Vector(), Vector(), first.options};
  const detail::Deflation::Split split = deflation_->split(block, tolerances, without_vectors);
  first.mode_matvecs += first.q.matvecs() - before;

  // out = sign(Q) w / |w|
  std::vector<Vector> remainders;
  std::vector<std::optional<double>> users_guesses;
  for (int i = 0; i < count; ++i) {
    SignTask& task = *tasks[i];
    remainders.push_back(block[i]);
    const WideNorm norm = q_.space().normalise(block[i]);
    task.remainder_norm = norm.magnitude * norm.rest;
    task.deflation_errors = split.sources[i].errors;
    std::optional<double>& guess = task.options.expected_smallest;
    users_guesses.push_back(guess);
    if (!guess) guess = split.sources[i].expected_smallest;
  }
  run_method(tasks, remainders);

  // out = sum_i sign(theta_i) c_i y_i + |w| out
  deflation_->sign_of_mode_parts(block, split.coefficients);
  for (int i = 0; i < count; ++i) {
    SignTask& task = *tasks[i];
    axpby(1, block[i], task.remainder_norm, task.out);
    task.options.expected_smallest = users_guesses[i];  // A retry has other modes to guess from.
    task.result.deflated_modes = split.sources[i].modes_used;
    task.result.dropped_modes = modes() - split.sources[i].modes_used;
  }
}

/// `unit_vectors` are the tasks' sources, or what deflation leaves of them.
void SignFunction::run_method(const Tasks& tasks, const std::vector<Vector>& unit_vectors) {
  Tasks running;
  std::vector<SignProblem> problems;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    SignTask& task = *tasks[i];
    if (!std::isfinite(q_.norm_bound())) {
      task.result = failed(SignFailure::not_finite, "Q holds NaN or infinity");
    } else if (q_.norm_bound() == 0) {
      task.result = failed(SignFailure::singular, "Q is singular: it is zero");
    } else if (task.remainder_is_negligible()) {
      SignResult result = detail::answer_with_zero(task.out, 1, *strategy_);
      check_singularity(task.problem_for(unit_vectors[i], workspace_), result);
      task.accept(result);
    } else {
      running.push_back(&task);
      problems.push_back(task.problem_for(unit_vectors[i], workspace_));
      correct_guess_of_spectrum(problems.back());
    }
  }
  if (running.empty()) return;

  std::vector<SignResult> results = strategy_->evaluate_batch(problems);

  for (std::size_t i = 0; i < running.size(); ++i) {
    SignResult& result = results[i];
    check_singularity(problems[i], result);
    running[i]->accept(result);
    if (result.certified() && result.ritz_range) {
      smallest_seen_ =
          std::min(smallest_seen_.value_or(INFINITY), running[i]->result.ritz_range->lower);
    }
  }
}

/// Fails a result if Q is singular, where the options or the result call for that check.
void SignFunction::check_singularity(const SignProblem& problem, SignResult& result) {
  // A source in an invariant subspace says nothing about the other eigenvalues.
  const bool may_be_singular = problem.options.check_singularity || result.broke_down;
  if (!result.converged() || !may_be_singular || known_regular_) return;
  detail::check_for_zero_modes(problem, deflation_ ? &deflation_->measured() : nullptr, result);
  known_regular_ = result.converged();
}

/// Lowers the guess at the least eigenvalue, if an earlier call has shown it to be too high.
void SignFunction::correct_guess_of_spectrum(SignProblem& problem) const {
  std::optional<double>& guess = problem.options.expected_smallest;
  const double seen = smallest_seen_.value_or(INFINITY) * problem.q.scale();
  if (seen < guess.value_or(problem.q.norm_bound() / detail::guessed_ratio)) {
    guess = seen / detail::guessed_margin;
  }
}

}  // namespace minioverlap
