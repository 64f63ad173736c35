#include "minioverlap/krylov/extremes.hpp"

#include "core/agreement.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap {

Extremes find_extremes(const HermitianOperator& q, const ExtremesOptions& options) {
  ScaledOperator scaled(q);
  const std::array<Vector, 2> vectors{q.space().zeros(), q.space().zeros()};
  q.fill_random(vectors[0], 1);
  scale(1 / q.space().norm(vectors[0]), vectors[0]);
  const Index most_steps = options.max_matvecs / 2;
  if (most_steps < 1) return {{0, q.norm_bound()}, q.norm_bound(), q.norm_bound()};

  Lanczos lanczos(Lanczos::Form::squared, {{&scaled, [&](int j) { return vectors.at(j % 2); }}});
  Bidiagonal scalars;
  Checkpoints checkpoints;
  while (true) {
    const Index useful =
        std::min<Index>(checkpoints.steps_until_due(scalars.steps()), most_steps - scalars.steps());
    lanczos.extend(scalars, static_cast<int>(useful));
    if (!scalars.is_finite()) throw InputError("a product with Q gave NaN or infinity");
    const bool must_end = scalars.broke_down() || scalars.steps() == most_steps;
    if (!checkpoints.due(scalars.steps()) && !must_end) continue;

    const Extremes found = detail::from_rank_zero(q.space().comm, [&] {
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
    if (found.converged || must_end) return found;
  }
}

}  // namespace minioverlap
