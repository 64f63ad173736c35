#include "sign/probe.hpp"

#include <algorithm>
#include <cmath>

#include "krylov/survey.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"

namespace minioverlap::detail {
namespace {

/// What a random start shows about eigenvalues that a source does not reach. Each statement fails
/// with a probability of 1e-8, whatever Q is. All members are collective.
class Probe : public RandomLanczos {
 public:
  /// The start is slot 0 of the problem's workspace.
  explicit Probe(const SignProblem& problem)
      : RandomLanczos(problem.q, {problem.workspace.vector(0), problem.workspace.vector(1)},
                      0x5eed),
        problem_(problem) {}

  /// The part of the start along a given vector is below this with a probability of 1e-8. CG's
  /// residual cannot fall below that part until it has found the eigenvalue.
  double unlikely_weight() const {
    return 1e-4 / std::sqrt(static_cast<double>(problem_.q.space().dimension));
  }

  /// Runs until CG's residual is at most `goal`, or says why it cannot.
  SignResult reduce_residual(double goal) {
    const Index most_steps = (problem_.options.max_matvecs - problem_.q.matvecs()) / 2;
    for (Checkpoints checkpoints; scalars().residual() > goal;) {
      if (steps() >= most_steps) return failed_at_limit(problem_, scalars().residual(), {});
      step(std::min<Index>(most_steps - steps(), scalars().safe_steps_to(goal)));
      if (!scalars().is_finite()) {
        return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity");
      }
      const bool going = scalars().residual() > goal && !scalars().broke_down();
      const double zero = singular_roundings * scalars().rounding_bound();
      if ((checkpoints.due(steps()) || !going) && least_ritz_value() <= zero) {
        return failed_as_singular(problem_, zero, {});
      }
    }
    return {};
  }

  double least_ritz_value() const {
    return from_rank_zero(problem_.q.space().comm, [&] { return scalars().ritz_range().lower; });
  }

 private:
  const SignProblem& problem_;
};

}  // namespace

void check_for_zero_modes(const SignProblem& problem, SignResult& result) {
  const Index before = problem.q.matvecs();
  Probe probe(problem);
  const SignResult found = probe.reduce_residual(probe.unlikely_weight());
  if (!found.converged()) result = failed(found.failure, found.message, result);
  result.check_matvecs += problem.q.matvecs() - before;
}

double gap_beside(const SignProblem& problem, const Block& modes) {
  const VectorSpace& space = problem.q.space();
  Probe probe(problem);
  const Vector start = problem.workspace.vector(0);
  Block::of(space, start).project_out(modes);
  const double length = space.norm(start);
  const double weight = probe.unlikely_weight() / 2;
  if (length < weight) return problem.q.norm_bound();
  scale(1 / length, start);

  if (!probe.reduce_residual(weight / (4 * length)).converged()) return 0;
  // An eigenvalue t keeps the factor p(t^2) of its weight, which falls from 1 as t grows.
  double gap = probe.least_ritz_value();
  do {
    gap *= 0.8;
  } while (probe.scalars().residual_polynomial(gap * gap) < 0.5);
  return gap;
}

}  // namespace minioverlap::detail
