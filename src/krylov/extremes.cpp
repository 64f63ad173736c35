#include "minioverlap/krylov/extremes.hpp"

#include <algorithm>
#include <cstdint>

#include "core/agreement.hpp"
#include "krylov/random_lanczos.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"

namespace minioverlap {

namespace {

/// What the scalars of Lanczos on the scaled operator say about Q itself.
Extremes extremes_from(const Bidiagonal& scalars, const ScaledOperator& scaled,
                       const ExtremesOptions& options) {
  const Interval ritz = scalars.ritz_range();
  auto [lower_residual, upper_residual] = scalars.ritz_residuals();
  // An eigenvalue lies between zero and the least Ritz value.
  lower_residual = std::min(lower_residual, ritz.lower);
  const double floor = 2 * singular_roundings * scalars.rounding_bound();
  const double unscale = 1 / scaled.scale();

  Extremes found;
  found.range = ritz.scaled(unscale);
  found.smallest_residual = (lower_residual + scalars.rounding_bound()) * unscale;
  found.largest_residual = (upper_residual + scalars.rounding_bound()) * unscale;
  found.converged =
      upper_residual <= options.tolerance * ritz.upper + floor &&
      (options.largest_only || lower_residual <= options.tolerance * ritz.lower + floor);
  found.matvecs = scaled.matvecs();
  return found;
}

}  // namespace

Extremes find_extremes(const HermitianOperator& q, const ExtremesOptions& options) {
  const PhaseRegion region(Phase::modes);
  // This much is known before the first step.
  Extremes found;
  found.range = {0, q.norm_bound()};
  found.smallest_residual = q.norm_bound();
  found.largest_residual = q.norm_bound();

  ScaledOperator scaled(q);
  const auto has_converged = [&](const Bidiagonal& scalars) {
    found = detail::from_rank_zero(q.space().comm,
                                   [&] { return extremes_from(scalars, scaled, options); });
    return found.converged;
  };
  constexpr std::uint64_t seed = 1;
  detail::RandomLanczos lanczos(scaled, {q.space().zeros(), q.space().zeros()}, seed);
  lanczos.run(options.max_matvecs / 2, has_converged);
  return found;
}

}  // namespace minioverlap
