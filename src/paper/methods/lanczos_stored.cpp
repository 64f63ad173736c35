#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "paper/methods/methods.hpp"

namespace minioverlap::detail {
namespace {

/// Lanczos on Q^2 in one pass, keeping every vector.
class StoredLanczos : public SignStrategy {
 public:
  SignResult evaluate(const SignProblem& problem) const override {
    const VectorSpace& space = problem.q.space();
    const int capacity = problem.workspace.affordable(1 << 20) - 1;
    const auto refuse = [&](double vectors) {
      throw InputError(fmt::format(
          "lanczos-stored needs about {:.0f} vectors ({:.3g} GB of memory per rank), but only {} "
          "fit; the method 'lanczos' needs four",
          vectors, vectors * space.bytes_per_vector() / 1e9, std::max(capacity, 0)));
    };
    if (expected_steps(problem) > capacity) refuse(expected_steps(problem));

    const auto slot_of_step = [&](int step) {
      if (step >= capacity) refuse(1.5 * step);
      // Vectors are allocated many at a time, since that stops a device.
      if (step % slots_at_a_time == 0) {
        problem.workspace.reserve(1 + std::min(step + slots_at_a_time, capacity));
      }
      return 1 + step;
    };
    SquaredLanczos lanczos(problem, 0, 1, slot_of_step);
    Kokkos::deep_copy(problem.out, 0.);
    if (lanczos.result().converged()) lanczos.add_answer(problem.out, 1);
    return lanczos.result();
  }

 private:
  static constexpr int slots_at_a_time = 64;

  /// By the a priori bound of the paper's equation (4.15), with b/a at most 40: the few eigenvalues
  /// below b / 40 of a typical Wilson matrix cost little.
  static double expected_steps(const SignProblem& problem) {
    const auto& interval = problem.options.interval;
    const double ratio = std::min(interval ? interval->ratio() : 40., 40.);
    return std::min(ratio / 2 * std::log(2 / problem.options.tolerance),
                    static_cast<double>(problem.q.space().dimension));
  }
};

}  // namespace

std::unique_ptr<SignStrategy> make_lanczos_stored() { return std::make_unique<StoredLanczos>(); }

}  // namespace minioverlap::detail
