#include "minioverlap/sign/squared_lanczos.hpp"
#include "sign/strategies.hpp"

namespace minioverlap::detail {
namespace {

/// Lanczos on Q^2 in two passes (the paper's section 4.6): the first finds the tridiagonal matrix,
/// the second makes the vectors again and adds them up.
class TwoPassLanczos : public SignStrategy {
 public:
  SignResult evaluate(const SignProblem& problem) const override {
    SquaredLanczos lanczos(problem, 0, 2);
    Kokkos::deep_copy(problem.out, 0.);
    if (lanczos.result().converged()) lanczos.add_answer(problem.out, 1);
    return lanczos.result();
  }
};

}  // namespace

std::unique_ptr<SignStrategy> make_lanczos() { return std::make_unique<TwoPassLanczos>(); }

}  // namespace minioverlap::detail
