#include "sign/probe.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/agreement.hpp"
#include "krylov/random_lanczos.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/failures.hpp"

namespace minioverlap::detail {
namespace {

constexpr std::uint64_t probe_seed = 0x5eed;

/// The part of a random unit vector along a given one is below this with a probability of 1e-8.
double unlikely_part(const VectorSpace& space) {
  return 1e-4 / std::sqrt(static_cast<double>(space.dimension));
}

/// Lanczos on Q^2 from a random vector, which is in slot 0 of the workspace until the first step.
class Probe {
 public:
  explicit Probe(const SignProblem& problem)
      : problem_(problem),
        lanczos_(problem.q, {problem.workspace.vector(0), problem.workspace.vector(1)},
                 probe_seed) {}

  /// Runs until CG's residual is at most `goal`, or returns the failure that prevents it.
  SignResult reduce_residual(double goal) {
    const Index most_steps = (problem_.options.max_matvecs - problem_.q.matvecs()) / 2;
    Checkpoints checkpoints;
    while (scalars().residual() > goal) {
      const Index steps_left = most_steps - scalars().steps();
      if (steps_left <= 0) return failed_at_limit(problem_, scalars().residual(), {});
      lanczos_.step(std::min<Index>(steps_left, scalars().safe_steps_to(goal)));
      if (!scalars().is_finite()) {
        return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity");
      }
      const bool more_to_do = scalars().residual() > goal && !scalars().broke_down();
      const double zero = singular_roundings * scalars().rounding_bound();
      if ((checkpoints.due(scalars().steps()) || !more_to_do) && least_ritz_value() <= zero) {
        return failed_as_singular(problem_, zero, {});
      }
    }
    return {};
  }

  const Bidiagonal& scalars() const { return lanczos_.scalars(); }

  double least_ritz_value() const {
    return from_rank_zero(problem_.q.space().comm, [&] { return scalars().ritz_range().lower; });
  }

 private:
  const SignProblem& problem_;
  RandomLanczos lanczos_;
};

}  // namespace

void check_for_zero_modes(const SignProblem& problem, SignResult& result) {
  const Index before = problem.q.matvecs();
  Probe probe(problem);
  const SignResult found = probe.reduce_residual(unlikely_part(problem.q.space()));
  if (!found.converged()) result = failed(found.failure, found.message, result);
  result.check_matvecs += problem.q.matvecs() - before;
}

double gap_beside(const SignProblem& problem, const Block& modes) {
  const VectorSpace& space = problem.q.space();
  Probe probe(problem);
  const Vector start = problem.workspace.vector(0);
  Block::of(space, start).project_out(modes);
  const double length = space.norm(start);
  // An eigenvector that keeps half its norm has at least this part in what is left of the start.
  const double least_part = unlikely_part(space) / 2;
  if (length < least_part) return problem.q.norm_bound();
  scale(1 / length, start);

  if (!probe.reduce_residual(least_part / (4 * length)).converged()) return 0;
  // The residual keeps the factor p(t^2) of the part at an eigenvalue t, and p falls from 1 as t
  // grows. It is now too small to hold such a part wherever p is at least a half.
  double gap = probe.least_ritz_value();
  do {
    gap *= 0.8;
  } while (probe.scalars().residual_polynomial(gap * gap) < 0.5);
  return gap;
}

}  // namespace minioverlap::detail
