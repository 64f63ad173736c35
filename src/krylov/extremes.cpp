#include "minioverlap/krylov/extremes.hpp"

#include "krylov/golub_kahan.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {

Extremes find_extremes(const HermitianOperator& q, const ExtremesOptions& options) {
  ScaledOperator scaled(q);
  detail::GolubKahan<double> process{q.space().zeros(), q.space().zeros()};
  q.fill_random(process.v, 1);
  scale(1 / q.space().norm(process.v), process.v);

  detail::Bidiagonal scalars;
  detail::Checkpoints checkpoints;
  while (true) {
    process.step(scaled, process.u, scalars);
    if (!std::isfinite(scalars.alpha(scalars.steps() - 1) + scalars.beta(scalars.steps() - 1))) {
      throw InputError("a product with Q gave NaN or infinity");
    }
    const bool must_end = scalars.broke_down() || scaled.products() >= options.max_matvecs;
    if (!checkpoints.due(scalars.steps()) && !must_end) continue;

    const Interval ritz = scalars.ritz_range();
    auto [lower_residual, upper_residual] = scalars.ritz_residuals();
    lower_residual = std::min(lower_residual, ritz.lower);  // an eigenvalue lies below it
    const double floor = 64 * scalars.noise();
    const bool converged =
        upper_residual <= options.tolerance * ritz.upper + floor &&
        (options.largest_only || lower_residual <= options.tolerance * ritz.lower + floor);
    if (converged || must_end) {
      const double unscale = 1 / scaled.scale();
      return {ritz.scaled(unscale), (lower_residual + scalars.noise()) * unscale,
              (upper_residual + scalars.noise()) * unscale, converged, scaled.products()};
    }
  }
}

}  // namespace minioverlap
