#pragma once

#include <algorithm>
#include <utility>

#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::detail {

/// The loosest sign that a solver asks for.
inline constexpr double loosest_sign = 0.1;

/// What the passes of one solve share: its counts, and the watch for stagnation.
class Iteration {
 public:
  Iteration(OverlapOperator& overlap, const SolveOptions& options)
      : d(overlap), options_(options), matvecs_before_(overlap.matvecs()) {}

  /// Call after each step, with the norm of the residual. Returns whether it is worth going on.
  bool record(double residual) {
    ++steps_;
    if (residual < 0.95 * best_) {
      best_ = residual;
      step_of_best_ = steps_;
    }
    if (options_.observer) options_.observer({steps_, matvecs(), residual});
    return std::isfinite(residual) && !stagnates() && !at_limit();
  }
  /// Forgets the recursive residuals, in favour of a recomputed one.
  void restart_from(double residual) {
    best_ = residual;
    step_of_best_ = steps_;
  }

  bool stagnates() const { return steps_ - step_of_best_ > 40 + step_of_best_ / 4; }
  bool at_limit() const { return steps_ >= options_.max_iterations; }
  int steps() const { return steps_; }
  double best() const { return best_; }
  Index matvecs() const { return d.matvecs() - matvecs_before_ + preconditioner_matvecs; }

  /// The tolerance of a sign inside the iteration. Rounding would refuse a much smaller one, and
  /// the next pass makes up for the difference.
  double sign_tolerance(double wanted) const { return std::clamp(wanted, 2e-11, loosest_); }
  /// Signs with errors above the mass blur the lowest modes of D. This stops using them, and
  /// returns whether that changes anything.
  bool stop_relaxing() {
    const double strict = std::max(d.mass() / 1000, 1e-9);
    return std::exchange(loosest_, strict) > strict;
  }

  OverlapOperator& d;
  Index preconditioner_matvecs = 0;

 private:
  const SolveOptions& options_;
  Index matvecs_before_;
  int steps_ = 0;
  int step_of_best_ = 0;
  double best_ = 1;
  double loosest_ = loosest_sign;
};

/// A pass adds to x a correction that takes the residual r, which it may overwrite, to a norm of
/// about `target`. The right-hand side of the whole solve has norm 1.
using SolverPass = void (*)(Iteration& iteration, const Vector& x, const Vector& r, double target);

void cgne_pass(Iteration& iteration, const Vector& x, const Vector& r, double target);
void sumr_pass(Iteration& iteration, const Vector& x, const Vector& r, double target);
void gcr_pass(Iteration& iteration, const Vector& x, const Vector& r, double target);

}  // namespace minioverlap::detail
