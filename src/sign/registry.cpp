#include "minioverlap/sign/registry.hpp"

#include <string>

#include "minioverlap/core/names.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "sign/pfe_cg.hpp"
#include "sign/task.hpp"

namespace minioverlap {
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

/// Zolotarev's poles grow with log(b/a), so a generous interval is cheaper than an eigenvalue.
std::unique_ptr<SignStrategy> zolotarev_strategy() {
  return std::make_unique<detail::PfeCg>(zolotarev, detail::PfeCg::UnknownInterval::guess);
}

}  // namespace

detail::NamedStrategies& detail::registry() {
  static detail::NamedStrategies strategies =
      detail::with_other_methods({{"zolotarev", zolotarev_strategy},
                                  {"lanczos", [] { return std::make_unique<TwoPassLanczos>(); }}});
  return strategies;
}

std::vector<std::string> strategy_names() {
  std::vector<std::string> names;
  for (const auto& entry : detail::registry()) names.push_back(entry.first);
  return names;
}

std::unique_ptr<SignStrategy> make_strategy(const std::string& name) {
  return detail::registry()[index_of_name("method", name, strategy_names())].second();
}

}  // namespace minioverlap
