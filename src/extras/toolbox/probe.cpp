#include "extras/toolbox/probe.hpp"

#include "core/agreement.hpp"
#include "minioverlap/sign/monitor.hpp"

namespace minioverlap::detail {

Probe::Probe(const SignProblem& problem)
    : RandomLanczos(problem.q, {problem.workspace.vector(0), problem.workspace.vector(1)}, 0x5eed),
      problem_(problem) {}

double Probe::unlikely_weight() const {
  return 1e-4 / std::sqrt(static_cast<double>(problem_.q.space().dimension));
}

double Probe::least_ritz_value() const {
  return from_rank_zero(problem_.q.space().comm, [&] { return scalars().ritz_range().lower; });
}

SignResult Probe::reduce_residual(double goal) {
  const Index most_steps = (problem_.options.max_matvecs - problem_.q.products()) / 2;
  for (Checkpoints checkpoints; scalars().residual() > goal;) {
    if (steps() >= most_steps) return failed_at_limit(problem_, scalars().residual(), {});
    step(std::min<Index>(most_steps - steps(), scalars().safe_steps_to(goal)));
    if (!scalars().is_finite()) {
      return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity");
    }
    const bool going = scalars().residual() > goal && !scalars().broke_down();
    const double zero = singular_noises * scalars().noise();
    if ((checkpoints.due(steps()) || !going) && least_ritz_value() <= zero) {
      return failed_as_singular(problem_, zero, {});
    }
  }
  return {};
}

void check_for_zero_modes(const SignProblem& problem, SignResult& result) {
  const Index before = problem.q.products();
  Probe probe(problem);
  const SignResult found = probe.reduce_residual(probe.unlikely_weight());
  if (!found.converged()) result = failed(found.failure, found.message, result);
  result.check_matvecs += problem.q.products() - before;
}

}  // namespace minioverlap::detail
