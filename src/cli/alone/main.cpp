// The program `minioverlap-bench`: the mini-app alone.

#include "cli/bench.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "sign/extension.hpp"

namespace minioverlap {

// These two are weak, so that the checks of the other parts' boundaries can link this file too.

[[gnu::weak]] detail::NamedStrategies detail::with_other_methods(const NamedStrategies& own) {
  return own;
}

[[gnu::weak]] void SignFunction::evaluate_with_modes(Tasks /*open*/) {
  throw InputError("this program was built without low modes");
}

}  // namespace minioverlap

int main(int argc, char** argv) {
  using namespace minioverlap::cli;
  return run_program(argc, argv, [] { return Program{"minioverlap-bench", {bench_command({})}}; });
}
