#include "sign/lanczos_on_q.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "core/agreement.hpp"
#include "krylov/lanczos_basis.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {
namespace {

/// The capacity of a basis that is not stored.
constexpr int unlimited_steps = -1;

/// The steps for which a stored basis has room.
int basis_capacity(const SignProblem& problem) {
  const VectorSpace& space = problem.q.space();
  constexpr int beside_basis = 4;
  const Index useful = std::min({space.dimension + 1, problem.options.max_matvecs, Index{1000000}});
  return std::max(MemoryPlan(space).vectors(useful + beside_basis) - beside_basis, 1);
}

/// To first order, an error E in Q changes sign(Q) v by about |E| |Q^-1 v|. A small imaginary shift
/// keeps the solve with T safe.
double rounding_estimate(const Tridiagonal& t, double least_ritz_value, double matvec_rounding) {
  double squares = 0;
  for (const Complex y : t.resolvent_column({0, least_ritz_value / 4}, 0)) squares += std::norm(y);
  return 8 * matvec_rounding * std::sqrt(squares);
}

/// The first pass: steps until the estimate meets the tolerance, or something rules that out.
SignResult step_until_converged(const SignProblem& problem, LanczosBasis& lanczos, int capacity) {
  const int passes = capacity == unlimited_steps ? 2 : 1;
  const Index most_steps = (problem.options.max_matvecs - problem.q.matvecs()) / passes;
  const double tolerance = problem.options.tolerance;
  const double matvec_rounding = problem.q.rounding_error<double>();
  const double zero = zero_ritz_roundings * matvec_rounding;
  const Communicator& comm = problem.q.space().comm;
  SignResult result;
  Checkpoints checkpoints;
  double rounding = 0;
  bool t_is_singular = false;
  while (true) {
    if (lanczos.steps() == capacity) {
      throw InputError(fmt::format(
          "only {} Lanczos vectors fit in memory; that is too few to reorthogonalise", capacity));
    }
    const Index steps_left = most_steps - lanczos.steps();
    if (steps_left <= 0) return failed_at_limit(problem, lanczos.minres_residual(), result);
    lanczos.step(static_cast<int>(std::min<Index>(steps_left, 1 + lanczos.steps() / 8)));
    result.iterations = lanczos.steps();
    const Tridiagonal& t = lanczos.tridiagonal();
    if (!std::isfinite(t.diagonal.back() + t.off_diagonal.back())) {
      return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity", result);
    }

    const double residual = lanczos.cg_residual();
    const auto may_stop = [&] { return residual + rounding <= tolerance || lanczos.broke_down(); };
    if (checkpoints.due(lanczos.steps()) || t_is_singular || may_stop()) {
      const Interval ritz = from_rank_zero(comm, [&] { return modulus_range(t); });
      result.ritz_range = ritz;
      // A Ritz value at zero in one step is spurious, and that step is skipped. In two steps in a
      // row it is an eigenvalue (the paper's section 4.3).
      const bool t_was_singular = t_is_singular;
      t_is_singular = ritz.lower <= zero;
      if (t_is_singular && (t_was_singular || lanczos.broke_down())) {
        return failed_as_singular(problem, zero, result);
      }
      if (!t_is_singular && may_stop()) {
        rounding =
            from_rank_zero(comm, [&] { return rounding_estimate(t, ritz.lower, matvec_rounding); });
        if (rounding > 0.9 * tolerance) return failed_by_rounding(problem, rounding, result);
      }
    }
    if (std::isfinite(residual)) {
      report_progress(problem, lanczos.steps(), residual, residual + rounding);
    }
    if (!t_is_singular && may_stop()) {
      result.error_estimate = residual + rounding;
      result.broke_down = lanczos.broke_down();
      return result;
    }
  }
}

SignResult evaluate_by_lanczos_on_q(const SignProblem& problem, const LanczosWeights& weights_of) {
  using Kind = LanczosBasis::Kind;
  const bool stored = problem.options.reorthogonalise;
  const int capacity = stored ? basis_capacity(problem) : unlimited_steps;
  LanczosBasis first_pass(problem.q, problem.source, stored ? Kind::orthonormal : Kind::discarded,
                          capacity);
  SignResult result = step_until_converged(problem, first_pass, capacity);
  if (!result.converged()) return result;
  // Ritz values of an indefinite Q may lie in the gap at zero, so only the upper end is checked.
  const auto& interval = problem.options.interval;
  if (interval && result.ritz_range->upper > interval->upper * (1 + 1e-3)) {
    return failed_outside_interval(problem, {interval->lower, result.ritz_range->upper}, result);
  }

  // out = sum_j y_j v_j. Without a stored basis, a second pass makes the vectors again.
  const std::vector<double> weights =
      from_rank_zero(problem.q.space().comm, [&] { return weights_of(first_pass.tridiagonal()); });
  std::optional<LanczosBasis> second_pass;
  if (!stored) {
    second_pass.emplace(problem.q, problem.source, Kind::discarded, 0, first_pass.tridiagonal());
  }
  LanczosBasis& basis = stored ? first_pass : *second_pass;
  Kokkos::deep_copy(problem.out, 0.);
  for (int j = 0; j < static_cast<int>(weights.size()); ++j) {
    if (!stored && j > 0) basis.step();
    axpby(weights[j], basis.vector(j), 1, problem.out);
  }
  return result;
}

}  // namespace

Interval modulus_range(const Tridiagonal& t) {
  const int negative = t.negative_eigenvalues();
  const auto modulus = [&](int index) {
    return std::abs(t.eigenvalue(std::clamp(index, 0, t.size() - 1)));
  };
  return {std::min(modulus(negative - 1), modulus(negative)),
          std::max(modulus(0), modulus(t.size() - 1))};
}

PartialFractions exact_sign(const Interval& range) {
  return fewest_poles(zolotarev, {std::max(range.lower, 1e-18 * range.upper), range.upper}, 2e-15);
}

std::vector<double> sign_times_e1(const Tridiagonal& t) {
  const PartialFractions r = exact_sign(modulus_range(t));
  std::vector<double> weights(t.size());
  for (int i = 0; i < r.poles(); ++i) {
    const std::vector<Complex> y = t.resolvent_column({0, std::sqrt(r.shifts[i])}, 0);
    for (int j = 0; j < t.size(); ++j) weights[j] += r.weights[i] * y[j].real();
  }
  return weights;
}

SignMethod lanczos_on_q_method(const LanczosWeights& weights) {
  SignMethod method;
  method.options = {"reorthogonalise"};
  method.evaluate = [weights](const SignProblem& problem) {
    return evaluate_by_lanczos_on_q(problem, weights);
  };
  method.curve = PolynomialCurve::lanczos_on_q;
  method.lanczos_weights = weights;
  return method;
}

}  // namespace minioverlap::detail
