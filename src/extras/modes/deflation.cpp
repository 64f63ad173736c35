#include "extras/modes/deflation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "extras/modes/survey.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap::detail {
namespace {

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

}  // namespace

Deflation::Deflation(MeasuredModes measured)
    : measured_(std::move(measured)), knowledge_(count()) {}

/// How far the computed residual can be from the true one.
double Deflation::noise(int mode) const {
  return measured_.q().rounding_error() +
         4 * unit_roundoff<double> * std::abs(modes().eigenvalues[mode]);
}

/// A bound on |sign(Q) y - sign(theta) y| for the normalised mode.
double Deflation::sensitivity(int mode) const {
  const double theta = std::abs(modes().eigenvalues[mode]);
  const double residual = modes().residuals[mode];
  if (!(residual + noise(mode) < doubtful_angle * theta)) return INFINITY;
  const Knowledge& known = knowledge_[mode];
  const double distance = theta + known.gap;
  return 2 * (std::min(residual / distance, known.filtered_residual.value_or(INFINITY)) +
              noise(mode) / distance);
}

void Deflation::filter_residual(int mode, const SignProblem& problem) {
  ScaledOperator& q = problem.q;
  const Index most_steps =
      std::min<Index>(most_filter_steps, (problem.options.max_matvecs - q.products() - 1) / 2);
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

/// An eigenvector whose eigenvalue is further than `reach` from all modes keeps half its norm when
/// they are projected out, so the probe speaks for it. The others lie near the modes.
void Deflation::find_gaps(const SignProblem& problem) {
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
void Deflation::sharpen(const std::vector<double>& weights, const SignProblem& problem) {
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

Deflation::Share Deflation::choose(DenseMatrix& coefficients, int source, double tolerance) const {
  std::vector<std::pair<double, int>> errors;
  std::vector<double> parts;
  for (int i = 0; i < count(); ++i) {
    parts.push_back(std::abs(coefficients(i, source)) * measured_.norm(i));
    const double error = parts[i] * sensitivity(i);
    errors.emplace_back(std::isfinite(error) ? error : INFINITY, i);
  }
  std::sort(errors.begin(), errors.end());

  Share share;
  double smallest = 0;
  for (const double theta : modes().eigenvalues) smallest = std::max(smallest, std::abs(theta));
  double size = 0;
  for (const auto& [error, i] : errors) {
    if (share.error + error <= deflation_share * tolerance) {
      share.error += error;
      size += parts[i];
      ++share.modes_used;
    } else {
      coefficients(i, source) = 0;
      smallest = std::min(smallest, std::abs(modes().eigenvalues[i]));
    }
  }
  // Two sums, for the rest and for the answer. Each real in them has two terms from each mode.
  share.rounding =
      2 * (2 * share.modes_used + 2) * unit_roundoff<double> * (1 + std::sqrt(2) * size);
  if (smallest > measured_.q().norm_bound() / no_guide) {
    share.expected_smallest = smallest / margin_below_modes;
  }
  return share;
}

Deflation::Split Deflation::split(const Block& sources, const std::vector<double>& tolerances,
                                  const SignProblem& problem) {
  Split split{modes().vectors.inner(sources), {}};
  std::vector<double> weights(count());
  for (int s = 0; s < sources.columns(); ++s) {
    for (int i = 0; i < count(); ++i) {
      const double norm = measured_.norm(i);
      const double part = std::abs(split.coefficients(i, s) /= norm * norm) * norm;
      weights[i] = std::max(weights[i], part / (deflation_share * tolerances[s]));
    }
  }
  sharpen(weights, problem);
  for (int s = 0; s < sources.columns(); ++s) {
    split.shares.push_back(choose(split.coefficients, s, tolerances[s]));
  }
  sources.combine(-1, modes().vectors, split.coefficients, 1);
  return split;
}

void Deflation::signed_parts(const Block& out, const Split& split) const {
  DenseMatrix with_signs = split.coefficients;
  for (int s = 0; s < with_signs.columns(); ++s) {
    for (int i = 0; i < count(); ++i) with_signs(i, s) *= std::copysign(1., modes().eigenvalues[i]);
  }
  out.combine(1, modes().vectors, with_signs, 0);
}

}  // namespace minioverlap::detail
