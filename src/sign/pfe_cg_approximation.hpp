#pragma once

// The term `approximation` of PFE/CG's error bound: the greatest |1 - r(t)| at the Ritz values of a
// run. A built-in family knows its error on its interval, and that grows monotonically outside.
// Given coefficients promise nothing, so their error is measured on the range of the Ritz values.
// The members that are not const are collective.

#include <optional>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "sign/pfe_cg_attempts.hpp"

namespace minioverlap::detail {

class ApproximationError {
 public:
  /// The attempt must outlive this.
  explicit ApproximationError(const PfeCgAttempt& attempt);

  /// What a run should leave of its tolerance for this term. Call after each step.
  double expected(const Bidiagonal& scalars);
  /// The error on interval(), or zero if there is none yet.
  double latest() const { return error_; }
  /// The term itself, for a run with these Ritz values.
  double bound_on(const Interval& ritz);
  /// The interval for which r was made, or on which it has been measured.
  const std::optional<Interval>& interval() const { return interval_; }

 private:
  const PfeCgAttempt& attempt_;
  std::optional<Interval> interval_;
  double error_ = 0;
  Checkpoints checkpoints_;
};

}  // namespace minioverlap::detail
