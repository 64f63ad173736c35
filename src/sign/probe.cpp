#include "sign/probe.hpp"

#include "core/agreement.hpp"
#include "minioverlap/sign/monitor.hpp"

namespace minioverlap::detail {

double unlikely_weight(const VectorSpace& space) {
  return 1e-4 / std::sqrt(static_cast<double>(space.dimension));
}

double least_ritz_value(const SignProblem& problem, const Bidiagonal& scalars) {
  return from_rank_zero(problem.q.space().comm, [&] { return scalars.ritz_range().lower; });
}

Vector random_unit_vector(const SignProblem& problem) {
  Vector start = problem.workspace.vector(0);
  problem.q.unscaled().fill_random(start, 0x5eed);
  scale(1 / problem.q.space().norm(start), start);
  return start;
}

SignResult reduce_residual(const SignProblem& problem, double goal, Bidiagonal& scalars) {
  ScaledOperator& q = problem.q;
  const Index most_steps = (problem.options.max_matvecs - q.products()) / 2;
  Lanczos lanczos(Lanczos::Form::squared,
                  {{&q, [&](int j) { return problem.workspace.vector(j % 2); }}});
  for (Checkpoints checkpoints; scalars.residual() > goal;) {
    const Index left = most_steps - scalars.steps();
    if (left <= 0) return failed_at_limit(problem, scalars.residual(), {});
    lanczos.extend(scalars, static_cast<int>(std::min<Index>(left, scalars.safe_steps_to(goal))));
    if (!scalars.is_finite()) {
      return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity");
    }
    const bool going = scalars.residual() > goal && !scalars.broke_down();
    if ((checkpoints.due(scalars.steps()) || !going) &&
        least_ritz_value(problem, scalars) <= singular_noises * scalars.noise()) {
      return failed_as_singular(problem, singular_noises * scalars.noise(), {});
    }
  }
  return {};
}

void check_for_zero_modes(const SignProblem& problem, SignResult& result) {
  const Index before = problem.q.products();
  random_unit_vector(problem);
  Bidiagonal scalars;
  const SignResult probe = reduce_residual(problem, unlikely_weight(problem.q.space()), scalars);
  if (!probe.converged()) result = failed(probe.failure, probe.message, result);
  result.check_matvecs += problem.q.products() - before;
}

}  // namespace minioverlap::detail
