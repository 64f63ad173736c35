#include "minioverlap/linalg/block.hpp"
#include "sign/probe.hpp"

namespace minioverlap::detail {

double gap_beside(const SignProblem& problem, const Block& modes) {
  const VectorSpace& space = problem.q.space();
  const Vector start = random_unit_vector(problem);
  Block::of(space, start).project_out(modes);
  const double length = space.norm(start);
  const double weight = unlikely_weight(space) / 2;
  if (length < weight) return problem.q.norm_bound();
  scale(1 / length, start);

  Bidiagonal scalars;
  if (!reduce_residual(problem, weight / (4 * length), scalars).converged()) return 0;
  // An eigenvalue t keeps the factor p(t^2) of its weight, which falls from 1 as t grows.
  double gap = least_ritz_value(problem, scalars);
  do {
    gap *= 0.8;
  } while (scalars.residual_polynomial(gap * gap) < 0.5);
  return gap;
}

}  // namespace minioverlap::detail
