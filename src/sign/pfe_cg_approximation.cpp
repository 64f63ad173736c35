#include "sign/pfe_cg_approximation.hpp"

#include <cmath>

#include "core/agreement.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/sign/given_coefficients.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

ApproximationError::ApproximationError(const PfeCgAttempt& attempt) : attempt_(attempt) {
  if (attempt.r_is_given) return;
  interval_ = attempt.r.interval;
  error_ = attempt.r.max_error;
}

double ApproximationError::expected(const Bidiagonal& scalars) {
  if (!attempt_.r_is_given || !scalars.is_finite()) return error_;
  const SignProblem& problem = *attempt_.problem;
  const bool run_may_end = scalars.residual() <= problem.options.tolerance;
  if (!checkpoints_.due(scalars.steps()) && !run_may_end) return error_;
  return bound_on(from_rank_zero(problem.q.space().comm, [&] { return scalars.ritz_range(); }));
}

double ApproximationError::bound_on(const Interval& ritz) {
  if (!attempt_.r_is_given) return attempt_.r.max_error_including(ritz);
  if (interval_ && interval_->contains(ritz)) return error_;

  // The margin covers the rounding in the Ritz values, and their last small moves.
  constexpr double margin = 1e-6;
  const Interval range{(1 - margin) * ritz.lower - 8 * unit_roundoff<double> * ritz.upper,
                       (1 + margin) * ritz.upper};
  const bool reaches_zero = !(range.lower > unit_roundoff<double> * range.upper);
  if (reaches_zero) return INFINITY;
  interval_ = range;
  error_ = from_rank_zero(attempt_.problem->q.space().comm,
                          [&] { return error_bound_on(attempt_.r, range); });
  return error_;
}

}  // namespace minioverlap::detail
