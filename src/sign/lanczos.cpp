#include "sign/squared_lanczos.hpp"
#include "sign/strategies.hpp"

namespace minioverlap::detail {
namespace {

/// Lanczos on Q^2 in two passes (the paper's section 4.6): the first finds the tridiagonal matrix,
/// the second makes the vectors again and adds them up.
class TwoPassLanczos : public SignStrategy {
 public:
  SignResult evaluate(const SignProblem& problem) const override {
    auto [scalars, result] = run_squared_lanczos(problem, tridiagonal_error, [](int) { return 1; });
    if (!result.converged()) return result;
    const std::vector<double> weights = squared_lanczos_weights(scalars, result);

    GolubKahan<double> process{problem.workspace.vector(0), problem.workspace.vector(1)};
    Kokkos::deep_copy(process.v, problem.source);
    Kokkos::deep_copy(problem.out, 0.);
    for (int j = 0; j < scalars.steps(); ++j) {
      // The recorded scalars give the same vectors even if a reduction is not reproducible.
      if (j > 0) process.next_v(problem.q, scalars, j - 1, scalars.alpha(j - 1));
      process.next_u(problem.q, scalars, j, process.u);
      axpby(weights[j], process.u, 1, problem.out);
    }
    return result;
  }
};

}  // namespace

std::unique_ptr<SignStrategy> make_lanczos() { return std::make_unique<TwoPassLanczos>(); }

}  // namespace minioverlap::detail
