#pragma once

#include "krylov/golub_kahan.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// `result` without an error bound, marked as failed.
SignResult failed(SignFailure failure, std::string message, SignResult result = {});
SignResult failed_at_limit(const SignProblem& problem, double residual, SignResult result);
/// `smallest` is a Ritz value of the scaled operator.
SignResult failed_as_singular(const SignProblem& problem, double smallest, SignResult result);
/// Rounding errors of at least `allowance` rule out the tolerance.
SignResult failed_by_rounding(const SignProblem& problem, double allowance, SignResult result);
SignResult failed_outside_interval(const SignProblem& problem, const Interval& ritz,
                                   SignResult result);

void report_progress(const SignProblem& problem, int iteration, double residual,
                     std::optional<double> bound);

/// Watches Lanczos on Q^2 for everything that rules out a certified answer, and keeps the part of
/// the error bound that all its methods share.
class Monitor {
 public:
  explicit Monitor(const SignProblem& problem) : problem_(problem) {}

  /// Call after each step. `other_errors` is what the method adds to residual and rounding.
  /// Returns false when more steps are of no use: the run has failed, or the residual has become
  /// as small as the tolerance needs, or too small to matter.
  bool goes_on(const Bidiagonal& scalars, double other_errors);

  /// Iterations, Ritz values, any failure, and the terms for iteration and rounding.
  const SignResult& result() const { return result_; }
  double rounding() const { return rounding_; }

 private:
  void inspect(const Bidiagonal& scalars);

  const SignProblem& problem_;
  Checkpoints checkpoints_;
  SignResult result_;
  double rounding_ = 0;
};

/// Runs Lanczos on Q^2 from the source until the tolerance, less `other_errors`, is met. Step j
/// leaves its u in the workspace slot `slot_of_step(j)`; slot 0 is taken.
std::pair<Bidiagonal, SignResult> run_squared_lanczos(const SignProblem& problem,
                                                      double other_errors,
                                                      const std::function<int(int)>& slot_of_step);

/// The given interval; or else the range of the eigenvalues that matter for this source and
/// tolerance, with a safety margin. The result holds it, its cost and any failure.
SignResult find_interval(const SignProblem& problem);

/// Marks `result` as failed unless Lanczos from a random vector shows that Q is not singular.
void check_for_zero_modes(const SignProblem& problem, SignResult& result);

}  // namespace minioverlap::detail
