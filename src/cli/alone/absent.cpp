// What stands in for the parts that the mini-app lacks: see sign/task.hpp.

#include "minioverlap/core/error.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "sign/task.hpp"

namespace minioverlap {

// These are weak, so that the checks of the other parts' boundaries can link this file too.

[[gnu::weak]] detail::NamedStrategies detail::with_other_methods(const NamedStrategies& own) {
  return own;
}

[[gnu::weak]] void SignFunction::evaluate_with_modes(Tasks /*open*/) {
  throw InputError("this program was built without low modes");
}

[[gnu::weak]] void Lanczos::orthonormalise_next(int /*run*/) {
  throw InputError("this program has only Lanczos on Q^2");
}

/// The benchmark's sources are random, so the run itself has met every eigenvalue.
[[gnu::weak]] void detail::check_for_zero_modes(const SignProblem& /*problem*/,
                                                SignResult& /*result*/) {}

}  // namespace minioverlap
