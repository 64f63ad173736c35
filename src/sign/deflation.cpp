// The members of SignFunction that deal with low modes, and the bounds that they rest on.

#include <algorithm>
#include <boost/range/algorithm_ext/erase.hpp>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "core/views.hpp"
#include "krylov/survey.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/probe.hpp"
#include "sign/task.hpp"

namespace minioverlap {
namespace {

using detail::SignTask;

constexpr double deflation_share = 0.25;
/// A mode that may lie this much on the other side of zero may be a zero mode, which the strategy
/// must see.
constexpr double doubtful_angle = 0.5;
/// A bound is sharpened only if it could become so many times smaller.
constexpr double least_gain = 8;
/// Steps of Lanczos on a residual. A few hundred take it far enough for the least modes.
constexpr int most_filter_steps = 500;
/// The spectrum of a rest is taken to start this far below the last mode, unless that is itself
/// below the norm of Q over `no_guide`.
constexpr double margin_below_modes = 8;
constexpr double no_guide = 1e6;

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
         result.ritz_range->lower > 4 * singular_roundings * q.rounding_error() &&
         task.options.tolerance > least_tolerance_for_modes * q.rounding_error() / q.norm_bound();
}

}  // namespace

/// Splits unit vectors into sum_i c_i y_i and a rest, for approximate eigenpairs (theta_i, y_i),
/// and bounds how far sign(Q) y_i is from sign(theta_i) y_i: see docs/proofs.md.
/// All members but the accessors are collective.
class detail::Deflation {
 public:
  explicit Deflation(MeasuredModes measured) : measured_(std::move(measured)) {}

  struct Split {
    /// Zero for a mode that a source does not use.
    DenseMatrix coefficients;
    std::vector<int> modes_used;
  };

  /// Replaces each source by its rest. It uses the modes whose errors fit in a quarter of its
  /// tolerance. Where that would leave modes out, it first spends products of `problem` on sharper
  /// bounds, which it keeps.
  Split split(const Block& sources, const std::vector<SignTask*>& tasks,
              const SignProblem& problem) {
    Split split{modes().vectors.inner(sources), {}};
    std::vector<double> weights(count());
    for (int s = 0; s < sources.columns(); ++s) {
      for (int i = 0; i < count(); ++i) {
        const double norm = measured_.norm(i);
        const double part = std::abs(split.coefficients(i, s) /= norm * norm) * norm;
        weights[i] = std::max(weights[i], part / (deflation_share * tasks[s]->options.tolerance));
      }
    }
    sharpen(weights, problem);
    for (int s = 0; s < sources.columns(); ++s) {
      split.modes_used.push_back(choose(split.coefficients, s, *tasks[s]));
    }
    sources.combine(-1, modes().vectors, split.coefficients, 1);
    return split;
  }

  /// out = sum_i sign(theta_i) c_i y_i, for each source.
  void signed_parts(const Block& out, DenseMatrix c) const {
    for (int s = 0; s < c.columns(); ++s) {
      for (int i = 0; i < count(); ++i) c(i, s) *= std::copysign(1., modes().eigenvalues[i]);
    }
    out.combine(1, modes().vectors, c, 0);
  }

  /// Room for the rests of `sources` sources, which is kept for the next call.
  Block scratch(int sources) {
    if (scratch_.columns() < sources) scratch_ = Block(measured_.q().space(), sources);
    return scratch_.slice(0, sources);
  }

  int count() const { return modes().count(); }

 private:
  /// What is known about one mode.
  struct Knowledge {
    /// No eigenvalue of the other sign is nearer to zero.
    double gap = 0;
    /// A bound on |(|Q| + |theta|)^-1 r|, for the residual r as it is computed.
    std::optional<double> filtered_residual{};
  };

  const LowModes& modes() const { return measured_.modes(); }

  /// A bound on |sign(Q) y - sign(theta) y| for the normalised mode.
  double sensitivity(int mode) const {
    const double theta = std::abs(modes().eigenvalues[mode]);
    const double residual = modes().residuals[mode];
    if (!(residual + noise(mode) < doubtful_angle * theta)) return INFINITY;
    const Knowledge& known = knowledge_[mode];
    const double distance = theta + known.gap;
    return 2 * (std::min(residual / distance, known.filtered_residual.value_or(INFINITY)) +
                noise(mode) / distance);
  }

  /// How far the computed residual can be from the true one.
  double noise(int mode) const {
    return measured_.q().rounding_error() +
           4 * unit_roundoff<double> * std::abs(modes().eigenvalues[mode]);
  }

  void filter_residual(int mode, const SignProblem& problem) {
    ScaledOperator& q = problem.q;
    const Index most_steps =
        std::min<Index>(most_filter_steps, (problem.options.max_matvecs - q.matvecs() - 1) / 2);
    if (most_steps < 1) return;
    const double theta = q.scale() * modes().eigenvalues[mode];
    const double unit = 1 / measured_.norm(mode);
    const Vector y = modes().vectors[mode];
    const Vector r = problem.workspace.vector(0);
    const double length = std::sqrt(q.apply(r, unit, y, {{-theta * unit, y}}));
    double bound = 0;
    if (length > 0) {
      scale(1 / length, r);
      Lanczos lanczos(Lanczos::Form::squared,
                      {{&q, [&](int j) { return problem.workspace.vector(j % 2); }}});
      Bidiagonal scalars;
      ShiftedFactors factors(theta * theta);
      // Until what CG leaves of r counts for no more than what it has resolved.
      for (double energy = 0; factors.residual() > std::abs(theta) * std::sqrt(energy) &&
                              scalars.steps() < most_steps;) {
        const int k = scalars.steps();
        lanczos.extend(scalars, static_cast<int>(std::min<Index>(1 + k / 4, most_steps - k)));
        const ShiftedFactors::Row row = factors.next_row(scalars.alpha(k), scalars.beta(k));
        energy += row.forward * row.forward / row.pivot;
      }
      bound = length * scalars.inverse_root_bound(std::abs(theta), q.norm_bound());
    }
    knowledge_[mode].filtered_residual = std::isfinite(bound) ? bound : INFINITY;
  }

  /// An eigenvector whose eigenvalue is further than `reach` from all modes keeps half its norm
  /// when they are projected out, so the probe speaks for it. The others lie near the modes.
  void find_gaps(const SignProblem& problem) {
    has_gaps_ = true;
    double reach = 0;
    for (int i = 0; i < count(); ++i) {
      if (std::abs(measured_.norm(i) - 1) > 1e-3) return;
      reach += 2.1 * (modes().residuals[i] + noise(i));
    }
    const double beyond = gap_beside(problem, modes().vectors) / problem.q.scale();
    for (int i = 0; i < count(); ++i) {
      const double side = std::copysign(1., -modes().eigenvalues[i]);
      double gap = beyond;
      for (const double theta : modes().eigenvalues) {
        if (side * theta + reach > 0) gap = std::min(gap, std::max(side * theta - reach, 0.));
      }
      knowledge_[i].gap = gap;
    }
  }

  /// `weights` are the greatest coefficients of the modes, each over its source's budget.
  void sharpen(const std::vector<double>& weights, const SignProblem& problem) {
    const double norm = measured_.q().norm_bound();
    const auto cost = [&](int i) { return weights[i] * sensitivity(i); };
    // Only modes that could fit, if they were as far from the other side as can be, are worth it.
    std::vector<int> hopeful;
    for (int i = 0; i < count(); ++i) {
      const double least = 2 * (modes().residuals[i] + noise(i)) / norm;
      if (std::isfinite(cost(i)) && weights[i] * least < 1 && sensitivity(i) > least_gain * least) {
        hopeful.push_back(i);
      }
    }
    const auto all_fit = [&] {
      return std::accumulate(hopeful.begin(), hopeful.end(), 0.,
                             [&](double sum, int i) { return sum + cost(i); }) <= 1;
    };
    std::sort(hopeful.begin(), hopeful.end(), [&](int i, int j) { return cost(i) > cost(j); });
    for (const int i : hopeful) {
      if (all_fit()) return;
      if (!knowledge_[i].filtered_residual && modes().residuals[i] > noise(i) / 2) {
        filter_residual(i, problem);
      }
    }
    // No filter helps against the rounding of a residual, whose direction is unknown.
    double by_rounding = 0;
    for (const int i : hopeful) {
      by_rounding += 2 * weights[i] * noise(i) / std::abs(modes().eigenvalues[i]);
    }
    if (!has_gaps_ && by_rounding > 0.5 && !all_fit()) find_gaps(problem);
  }

  /// Returns how many modes the source uses. Its task gets their errors and, if it has none and the
  /// modes tell, a value safely below the eigenvalues that the rest is made of.
  int choose(DenseMatrix& coefficients, int source, SignTask& task) const {
    std::vector<std::pair<double, int>> errors;
    std::vector<double> parts;
    for (int i = 0; i < count(); ++i) {
      parts.push_back(std::abs(coefficients(i, source)) * measured_.norm(i));
      const double error = parts[i] * sensitivity(i);
      errors.emplace_back(std::isfinite(error) ? error : INFINITY, i);
    }
    std::sort(errors.begin(), errors.end());

    int used = 0;
    double total = 0;
    double smallest = 0;
    for (const double theta : modes().eigenvalues) smallest = std::max(smallest, std::abs(theta));
    double size = 0;
    for (const auto& [error, i] : errors) {
      if (total + error <= deflation_share * task.options.tolerance) {
        total += error;
        size += parts[i];
        ++used;
      } else {
        coefficients(i, source) = 0;
        smallest = std::min(smallest, std::abs(modes().eigenvalues[i]));
      }
    }
    task.own_errors.deflation = total;
    // Two sums, for the rest and for the answer. Each real in them has two terms from each mode.
    task.own_errors.rounding =
        2 * (2 * used + 2) * unit_roundoff<double> * (1 + std::sqrt(2) * size);
    if (!task.options.expected_smallest && smallest > measured_.q().norm_bound() / no_guide) {
      task.options.expected_smallest = smallest / margin_below_modes;
    }
    return used;
  }

  MeasuredModes measured_;
  std::vector<Knowledge> knowledge_ = std::vector<Knowledge>(count());
  Block scratch_;
  bool has_gaps_ = false;
};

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
  std::vector<std::optional<double>> given;
  for (int i = 0; i < count; ++i) {
    Kokkos::deep_copy(detail::ExecutionSpace(), columns.emplace_back(rests[i]), tasks[i]->source);
    given.push_back(tasks[i]->options.expected_smallest);
  }
  SignTask& first = *tasks[0];
  const Index before = first.q.matvecs();
  const auto split = deflation_->split(rests, tasks, {first.q, workspace_, {}, {}, first.options});
  first.mode_matvecs += first.q.matvecs() - before;

  for (int i = 0; i < count; ++i) {
    const WideNorm left = q_.space().normalise(rests[i]);
    tasks[i]->remaining = left.magnitude * left.rest;
  }
  run_strategy(tasks, columns);

  deflation_->signed_parts(rests, split.coefficients);
  for (int i = 0; i < count; ++i) {
    SignTask& task = *tasks[i];
    axpby(1, rests[i], task.remaining, task.out);
    task.options.expected_smallest = given[i];
    task.result.deflated_modes = split.modes_used[i];
    task.result.dropped_modes = modes() - split.modes_used[i];
  }
}

/// On behalf of a task that has failed. Returns whether it is worth another try.
bool SignFunction::find_more_modes(SignTask& task) {
  const int dimension = static_cast<int>(std::min<Index>(q_.space().dimension, max_modes));
  const int count = std::min(std::max(first_modes, first_modes * modes()), dimension);
  const int vectors = least_vectors_for_low_modes(count);
  LowModeOptions options;
  options.tolerance = unasked_mode_tolerance;
  options.max_matvecs = task.options.max_matvecs - task.q.matvecs() - count;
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
    boost::remove_erase_if(open, [](const SignTask* task) { return !modes_could_help(*task); });
    if (!open.empty() && !find_more_modes(*open[0])) break;
  }
}

}  // namespace minioverlap
