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

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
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
  const double worst = space.comm.max(misfit ? 2 : shared ? 1 : 0);
  if (worst == 2) throw InputError("the vectors do not have the size of the operator's");
  if (worst == 1) throw InputError("an output is also another output, or another source");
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
  const auto badness = [](const SignResult& r) {
    return r.converged() ? r.error_bound().value_or(r.error_estimate.value_or(0)) : INFINITY;
  };
  const auto worst =
      std::max_element(results.begin(), results.end(),
                       [&](const auto& a, const auto& b) { return badness(a) < badness(b); });
  SignResult all = *worst;
  for (auto other = results.begin(); other != results.end(); ++other) {
    if (other == worst) continue;
    all.matvecs += other->matvecs;
    all.setup_matvecs += other->setup_matvecs;
    all.check_matvecs += other->check_matvecs;
    all.single_matvecs += other->single_matvecs;
    all.attempts = std::max(all.attempts, other->attempts);
    all.batch = std::max(all.batch, other->batch);
    if (other->dropped_modes <= all.dropped_modes) continue;
    all.dropped_modes = other->dropped_modes;
    all.deflated_modes = other->deflated_modes;
  }
  if (results.size() > 1 && !all.converged()) {
    all.message = fmt::format("source {}: {}", worst - results.begin(), all.message);
  }
  return all;
}

SignFunction::SignFunction(const HermitianOperator& q, const std::string& method)
    : q_(q), strategy_(make_strategy(method)), workspace_(q.space()) {}

void SignFunction::forget_spectrum() {
  smallest_seen_.reset();
  known_regular_ = false;
}

int SignFunction::group_size(int sources, const SignOptions& options) {
  int widest = std::min(sources, options.batch > 0 ? options.batch : max_batch);
  if (widest > 1 && options.batch == 0) widest = std::min(widest, q_.best_batch());
  if (widest > std::max(static_cast<int>(sources_.size()), 1)) {
    widest = MemoryPlan(q_.space(), workspace_.held()).sources(widest);
  }
  const int groups = (sources + widest - 1) / widest;
  return (sources + groups - 1) / groups;
}

/// On the tasks' sources, or else on what deflation leaves of them. Either have norm 1.
void SignFunction::run_strategy(const Tasks& tasks, const std::vector<Vector>& rests) {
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
      problems.push_back(task.problem_for(rests.empty() ? task.source : rests[i], workspace_));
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
  if (const int missing = group - static_cast<int>(sources_.size()); missing > 0) {
    const VectorSpace& space = q_.space();
    require_memory(space.comm, missing * space.bytes_per_vector(),
                   fmt::format("a block of {} vectors", group));
    std::generate_n(std::back_inserter(sources_), missing, [&] {
      return detail::allocate<double>("minioverlap::sign::source", space.size);
    });
  }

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
      SignTask& task = tasks.emplace_back(q_, out[next], in[next], sources_[open.size()], own);
      task.q.count(task.mode_matvecs = std::exchange(unreported_matvecs_, 0));
      if (!task.is_trivial()) {
        open.push_back(&task);
      } else if (task.norm.magnitude == 0) {
        task.result = detail::exact_zero(task.out, *strategy_);
      } else {
        task.result = failed(SignFailure::not_finite, "the source holds NaN or infinity");
      }
    }
    deflation_ || options.deflate_as_needed ? evaluate_with_modes(open) : run_strategy(open);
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
