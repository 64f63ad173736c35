#pragma once

// The two terms of the error bound that all methods built on Lanczos on Q^2 share, and the decision
// to stop. After k steps from a unit vector v,
//
//   |sign(Q) v - Q V T^(-1/2) e1|  <=  |r_k|  +  rounding,                           (4.15)
//
// where r_k is the residual of CG for Q^2 x = v, and Bidiagonal::rounding_allowance() gives the
// second term. docs/proofs.md derives both. The monitor also watches for all that rules out a
// certified answer: NaN, a singular Q, a wrong interval, too much rounding, and the limit on
// matvecs.
//
//   Monitor monitor(problem);
//   bool more = monitor.can_start();
//   while (more) {
//     lanczos.extend(scalars, monitor.useful_steps(scalars));
//     more = monitor.should_continue(scalars, other_errors);
//   }
//
// should_continue() is collective. The problem must outlive the monitor.

#include <optional>
#include <string>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

class Monitor {
 public:
  /// A method that runs the recurrence more than once says so, and the limit on matvecs is shared.
  explicit Monitor(const SignProblem& problem, int passes = 1);

  /// False if the limit on matvecs does not allow one step.
  bool can_start() const { return most_steps_ > 0; }
  /// Call after each step. `other_errors` is what the method adds to residual and rounding. Returns
  /// false when more steps are of no use: the run has failed, or the residual has become as small
  /// as the tolerance needs, or too small to matter.
  bool should_continue(const Bidiagonal& scalars, double other_errors);
  /// How many steps can be queued before the host sees their scalars, with little risk of waste.
  int useful_steps(const Bidiagonal& scalars) const;
  bool at_limit(const Bidiagonal& scalars) const { return scalars.steps() >= most_steps_; }

  /// Iterations, Ritz values, any failure, and the terms for iteration and rounding.
  const SignResult& result() const { return result_; }

  /// The released name of should_continue().
  bool goes_on(const Bidiagonal& scalars, double other_errors) {
    return should_continue(scalars, other_errors);
  }

 private:
  void check_ritz_values(const Bidiagonal& scalars);
  void update_residual_goal(double other_errors);

  const SignProblem& problem_;
  int most_steps_;
  Checkpoints checkpoints_;
  SignResult result_;
  /// The allowance for rounding, as of the last check of the Ritz values.
  double rounding_ = 0;
  /// The residual at which the run may stop.
  double residual_goal_;
};

/// Calls the observer of the options, if there is one.
void report_progress(const SignProblem& problem, int iteration, double residual,
                     std::optional<double> bound);

}  // namespace minioverlap
