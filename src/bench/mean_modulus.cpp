#include "bench/mean_modulus.hpp"

#include <cmath>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::bench {

// With |t| = (2 / pi) int t^2 / (t^2 + s^2) ds, the quadrature's error is at most
// (2 / pi) int |r_s|^2 ds, where r_s is CG's residual for the shift s^2. Since
// |r_s| <= |r_0| / (1 + s^2 / |Q|^2), that is at most |Q| |r_0|^2 / 2. The error is quadratic in
// the residual, so half the steps of a sign function suffice.
MeanModulus mean_modulus(const HermitianOperator& q, const Vector& v) {
  ScaledOperator scaled(q);
  Workspace workspace(q.space());
  SignOptions options;
  options.tolerance = 3e-5;
  const Vector unit_source = q.space().copy_of(v);
  q.space().normalise(unit_source);
  const Vector no_output;
  const SignProblem problem{scaled, workspace, unit_source, no_output, options};
  const SquaredLanczos lanczos(problem, 0, 1);

  MeanModulus mean;
  mean.lanczos = lanczos.result();
  if (!mean.lanczos.converged()) return mean;

  // Zolotarev's approximation stands in for the inverse root of the small Lanczos matrix.
  const Interval ritz_range = *mean.lanczos.ritz_range;
  const PartialFractions r = detail::agreed_poles(q.space().comm, zolotarev, ritz_range, 1e-13);
  const Bidiagonal& scalars = lanczos.scalars();
  mean.value = scalars.alpha(0) * scalars.coefficients(r)[0] / scaled.scale();
  mean.error = std::pow(scalars.residual(), 2) / 2 + r.max_error;
  mean.lanczos.ritz_range = ritz_range.scaled(1 / scaled.scale());
  return mean;
}

}  // namespace minioverlap::bench
