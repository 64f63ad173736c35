#include "minioverlap/krylov/extremes.hpp"

#include "core/agreement.hpp"
#include "krylov/random_start.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {

Extremes find_extremes(const HermitianOperator& q, const ExtremesOptions& options) {
  const PhaseRegion region(Phase::modes);
  Extremes found{{0, q.norm_bound()}, q.norm_bound(), q.norm_bound()};
  const Index most_steps = options.max_matvecs / 2;
  if (most_steps < 1) return found;

  ScaledOperator scaled(q);
  const auto suffices = [&](const Bidiagonal& scalars) {
    found = detail::from_rank_zero(q.space().comm, [&] {
      const Interval ritz = scalars.ritz_range();
      auto [lower_residual, upper_residual] = scalars.ritz_residuals();
      lower_residual = std::min(lower_residual, ritz.lower);  // an eigenvalue lies below it
      const double floor = 2 * singular_noises * scalars.noise();
      const bool converged =
          upper_residual <= options.tolerance * ritz.upper + floor &&
          (options.largest_only || lower_residual <= options.tolerance * ritz.lower + floor);
      const double unscale = 1 / scaled.scale();
      return Extremes{ritz.scaled(unscale), (lower_residual + scalars.noise()) * unscale,
                      (upper_residual + scalars.noise()) * unscale, converged, scaled.products()};
    });
    return found.converged;
  };
  detail::run_from_random_start(scaled, {q.space().zeros(), q.space().zeros()}, most_steps,
                                suffices);
  return found;
}

}  // namespace minioverlap
