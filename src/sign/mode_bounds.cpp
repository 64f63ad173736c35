#include "sign/mode_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "sign/probe.hpp"

namespace minioverlap::detail {
namespace {

/// With |r| / |theta| at least this, a mode may be a zero mode, which the method must get to see.
constexpr double doubtful_residual = 0.5;
/// A bound is sharpened only if it could become so many times smaller.
constexpr double least_gain = 8;
/// Steps of Lanczos on a residual. A few hundred take it far enough for the least modes.
constexpr int most_filter_steps = 500;

/// A bound on |(Q^2 + theta^2)^(-1/2) r| for the unit vector r in slot 0 of the workspace.
double inverse_root_bound_by_lanczos(const SignProblem& problem, double theta, Index most_steps) {
  Lanczos::Run run{};
  run.q = &problem.q;
  run.place = [&](int j) { return problem.workspace.vector(j % 2); };
  Lanczos lanczos(Lanczos::Form::squared, {run});
  Bidiagonal scalars;
  ShiftedFactors factors(theta * theta);

  // CG for (Q^2 + theta^2) x = r, until its residual counts for no more than the energy r^+ x.
  double energy = 0;
  while (factors.residual() > std::abs(theta) * std::sqrt(energy) && scalars.steps() < most_steps) {
    const int k = scalars.steps();
    lanczos.extend(scalars, static_cast<int>(std::min<Index>(1 + k / 4, most_steps - k)));
    const ShiftedFactors::Row row = factors.next_row(scalars.alpha(k), scalars.beta(k));
    energy += row.forward * row.forward / row.pivot;
  }
  return scalars.inverse_root_bound(std::abs(theta), problem.q.norm_bound());
}

}  // namespace

double residual_rounding(const MeasuredModes& measured, int mode) {
  return measured.q().rounding_error() +
         4 * unit_roundoff<double> * std::abs(measured.modes().eigenvalues[mode]);
}

double least_sign_error(const MeasuredModes& measured, int mode) {
  const LowModes& modes = measured.modes();
  const double theta = modes.eigenvalues[mode];
  double gap = measured.q().norm_bound();
  for (int i = 0; i < modes.count(); ++i) {
    const double other = modes.eigenvalues[i];
    if ((other < 0) != (theta < 0)) gap = std::min(gap, std::abs(other) + modes.residuals[i]);
  }
  return 2 * residual_rounding(measured, mode) / (std::abs(theta) + gap);
}

ModeBounds::ModeBounds(MeasuredModes measured)
    : measured_(std::move(measured)),
      filtered_residuals_(modes().count()),
      gaps_(modes().count()) {}

double ModeBounds::sign_error(int mode) const {
  const double theta = std::abs(modes().eigenvalues[mode]);
  const double residual = modes().residuals[mode];
  if (!(residual + residual_rounding(measured_, mode) < doubtful_residual * theta)) return INFINITY;
  // Every eigenvalue of the other sign is at least this far from theta.
  const double distance = theta + gaps_[mode];
  return 2 * (std::min(residual / distance, filtered_residuals_[mode].value_or(INFINITY)) +
              residual_rounding(measured_, mode) / distance);
}

void ModeBounds::sharpen(const std::vector<double>& weights, const SignProblem& problem) {
  const std::vector<int> candidates = modes_worth_sharpening(weights);
  const auto all_fit = [&] {
    double sum = 0;
    for (const int i : candidates) sum += weights[i] * sign_error(i);
    return sum <= 1;
  };
  for (const int i : candidates) {
    if (all_fit()) return;
    if (!filtered_residuals_[i] && modes().residuals[i] > residual_rounding(measured_, i) / 2) {
      filter_residual(i, problem);
    }
  }
  // The direction of a residual's rounding error is unknown, so only a gap helps against it.
  double rounding_part = 0;
  for (const int i : candidates) {
    rounding_part +=
        2 * weights[i] * residual_rounding(measured_, i) / std::abs(modes().eigenvalues[i]);
  }
  if (looked_for_gaps_ || rounding_part <= 0.5 || all_fit()) return;
  // The search can be long, and is futile if the modes themselves show that the gap is narrow.
  const auto could_gain = [&](int i) {
    const double least = least_sign_error(measured_, i);
    return weights[i] * least <= 1 && least_gain * least < sign_error(i);
  };
  if (std::any_of(candidates.begin(), candidates.end(), could_gain)) find_gaps(problem);
}

/// Those whose bound could fit, and fall by much, if the eigenvalues of the other sign were as far
/// away as can be. The one with the greatest weighted error comes first.
std::vector<int> ModeBounds::modes_worth_sharpening(const std::vector<double>& weights) const {
  const double norm = measured_.q().norm_bound();
  const auto weighted_error = [&](int i) { return weights[i] * sign_error(i); };
  std::vector<int> candidates;
  for (int i = 0; i < modes().count(); ++i) {
    const double best_possible =
        2 * (modes().residuals[i] + residual_rounding(measured_, i)) / norm;
    if (std::isfinite(weighted_error(i)) && weights[i] * best_possible < 1 &&
        sign_error(i) > least_gain * best_possible) {
      candidates.push_back(i);
    }
  }
  std::sort(candidates.begin(), candidates.end(),
            [&](int i, int j) { return weighted_error(i) > weighted_error(j); });
  return candidates;
}

/// Uses |(|Q| + |theta|)^-1 r| <= |(Q^2 + theta^2)^(-1/2) r|.
void ModeBounds::filter_residual(int mode, const SignProblem& problem) {
  ScaledOperator& q = problem.q;
  const Index most_steps =
      std::min<Index>(most_filter_steps, (problem.options.max_matvecs - q.matvecs() - 1) / 2);
  if (most_steps < 1) return;

  // r = (Q - theta) y / |y|
  const double theta = q.scale() * modes().eigenvalues[mode];
  const double inverse_norm = 1 / measured_.norm(mode);
  const Vector y = modes().vectors[mode];
  const Vector r = problem.workspace.vector(0);
  const double length = std::sqrt(q.apply(r, inverse_norm, y, {{-theta * inverse_norm, y}}));
  double bound = 0;
  if (length > 0) {
    scale(1 / length, r);
    bound = length * inverse_root_bound_by_lanczos(problem, theta, most_steps);
  }
  filtered_residuals_[mode] = std::isfinite(bound) ? bound : INFINITY;
}

/// An eigenvector whose eigenvalue is further than `reach` from all modes keeps half its norm when
/// they are projected out, so gap_beside() covers it. All other eigenvalues lie near the modes.
void ModeBounds::find_gaps(const SignProblem& problem) {
  looked_for_gaps_ = true;
  double reach = 0;
  for (int i = 0; i < modes().count(); ++i) {
    if (std::abs(measured_.norm(i) - 1) > 1e-3) return;  // The projection needs unit vectors.
    reach += 2.1 * (modes().residuals[i] + residual_rounding(measured_, i));
  }
  const double gap_beside_modes = gap_beside(problem, modes().vectors) / problem.q.scale();
  for (int i = 0; i < modes().count(); ++i) {
    const double other_sign = std::copysign(1., -modes().eigenvalues[i]);
    double gap = gap_beside_modes;
    for (const double theta : modes().eigenvalues) {
      if (other_sign * theta + reach > 0) {
        gap = std::min(gap, std::max(other_sign * theta - reach, 0.));
      }
    }
    gaps_[i] = gap;
  }
}

}  // namespace minioverlap::detail
