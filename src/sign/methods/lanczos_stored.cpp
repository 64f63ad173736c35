// Lanczos on Q^2 in one pass (the paper's section 4.6):
//
//   sign(Q) v ~ Q V T^(-1/2) e1.                                                     (4.7)
//
// It stores a vector for each step, and so takes half the matvecs of the method "lanczos". It
// throws InputError if they do not fit in memory.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap::detail {
namespace {

/// The number of steps by the a priori bound of the paper's equation (4.15). The ratio b/a counts
/// only up to 40, since the few eigenvalues below b / 40 of a typical Wilson matrix cost little.
double expected_steps(const SignProblem& problem) {
  constexpr double greatest_ratio = 40;
  const auto& interval = problem.options.interval;
  const double ratio = interval ? std::min(interval->ratio(), greatest_ratio) : greatest_ratio;
  return std::min(ratio / 2 * std::log(2 / problem.options.tolerance),
                  static_cast<double>(problem.q.space().dimension));
}

[[noreturn]] void refuse_for_memory(const VectorSpace& space, double vectors, int capacity) {
  throw InputError(fmt::format(
      "lanczos-stored needs about {:.0f} vectors ({:.3g} GB of memory per rank), but only {} "
      "fit; the method 'lanczos' needs four",
      vectors, vectors * space.bytes_per_vector() / 1e9, std::max(capacity, 0)));
}

SignResult evaluate_with_stored_basis(const SignProblem& problem) {
  const VectorSpace& space = problem.q.space();
  // The recurrence takes slot 0 of the workspace, and each step one more.
  constexpr int most_slots = 1 << 20;
  const int capacity = problem.workspace.affordable(most_slots) - 1;
  const double steps = expected_steps(problem);
  if (steps > capacity) refuse_for_memory(space, steps, capacity);

  const auto slot_of_step = [&](int step) {
    if (step >= capacity) refuse_for_memory(space, 1.5 * step, capacity);
    // Vectors are allocated many at a time, since an allocation waits for the device.
    constexpr int slots_at_a_time = 64;
    if (step % slots_at_a_time == 0) {
      problem.workspace.reserve(1 + std::min(step + slots_at_a_time, capacity));
    }
    return 1 + step;
  };
  constexpr double other_errors = 0;
  constexpr int passes = 1;
  SquaredLanczos lanczos(problem, other_errors, passes, slot_of_step);
  Kokkos::deep_copy(problem.out, 0.);
  if (lanczos.result().converged()) lanczos.add_answer(problem.out, 1);
  return lanczos.result();
}

}  // namespace

SignMethod lanczos_stored_method() {
  SignMethod method;
  method.name = "lanczos-stored";
  method.description = "Lanczos on Q^2 in one pass";
  method.needs = "a vector for each step, and no interval";
  method.error_claim = ErrorClaim::bound;
  method.evaluate = evaluate_with_stored_basis;
  method.curve = PolynomialCurve::lanczos_on_q_squared;
  return method;
}

}  // namespace minioverlap::detail
