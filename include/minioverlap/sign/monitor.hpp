#pragma once

#include <optional>
#include <string>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/sign/strategy.hpp"

// What a strategy needs to earn a certificate. docs/proofs.md derives the terms.
namespace minioverlap {

/// Watches Lanczos on Q^2 from the source for everything that rules out a certified answer, and
/// keeps the part of the error bound that all its methods share.
///
///   Monitor monitor(problem);
///   for (bool going = monitor.can_start(); going; going = monitor.should_continue(scalars,
///   own_errors)) {
///     lanczos.extend(scalars, monitor.useful_steps(scalars));
///   }
class Monitor {
 public:
  /// A method that runs the recurrence more than once says so, and the limit on products is shared.
  explicit Monitor(const SignProblem& problem, int passes = 1);

  /// False if the limit on products does not allow one step.
  bool can_start() const { return most_steps_ > 0; }
  /// Call after each step. `other_errors` is what the method adds to residual and rounding.
  /// Returns false when more steps are of no use: the run has failed, or the residual has become
  /// as small as the tolerance needs, or too small to matter.
  bool should_continue(const Bidiagonal& scalars, double other_errors);
  /// How many steps can be queued without a look, with little risk of going too far.
  int useful_steps(const Bidiagonal& scalars) const;
  bool at_limit(const Bidiagonal& scalars) const { return scalars.steps() >= most_steps_; }

  /// Iterations, Ritz values, any failure, and the terms for iteration and rounding.
  const SignResult& result() const { return result_; }

  /// The released name of should_continue().
  bool goes_on(const Bidiagonal& scalars, double other_errors) {
    return should_continue(scalars, other_errors);
  }

 private:
  void inspect(const Bidiagonal& scalars);

  const SignProblem& problem_;
  int most_steps_;
  Checkpoints checkpoints_;
  SignResult result_;
  double rounding_ = 0;
  double goal_;
};

/// `result` without an error bound, marked as failed.
SignResult failed(SignFailure failure, std::string message, SignResult result = {});
SignResult failed_at_limit(const SignProblem& problem, double residual, SignResult result);
/// `smallest` is a Ritz value of the scaled operator.
SignResult failed_as_singular(const SignProblem& problem, double smallest, SignResult result);
/// Rounding errors of at least `allowance` rule out the tolerance.
SignResult failed_by_rounding(const SignProblem& problem, double allowance, SignResult result);
SignResult failed_outside_interval(const SignProblem& problem, const Interval& ritz,
                                   SignResult result);

/// Calls the observer of the options, if there is one.
void report_progress(const SignProblem& problem, int iteration, double residual,
                     std::optional<double> bound);

}  // namespace minioverlap
