#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap {

SignResult summarise(const std::vector<SignResult>& results) {
  if (results.empty()) throw InputError("there are no results to summarise");
  const auto badness = [](const SignResult& r) {
    return r.converged() ? r.error_bound().value_or(r.error_estimate.value_or(0)) : INFINITY;
  };
  const auto worst =
      std::max_element(results.begin(), results.end(),
                       [&](const auto& a, const auto& b) { return badness(a) < badness(b); });
  SignResult all = *worst;
  for (auto other = results.begin(); other != results.end(); ++other) {
    if (other == worst) continue;
    all.matvecs += other->matvecs;
    all.setup_matvecs += other->setup_matvecs;
    all.check_matvecs += other->check_matvecs;
    all.single_matvecs += other->single_matvecs;
    all.attempts = std::max(all.attempts, other->attempts);
    all.batch = std::max(all.batch, other->batch);
    if (other->dropped_modes <= all.dropped_modes) continue;
    all.dropped_modes = other->dropped_modes;
    all.deflated_modes = other->deflated_modes;
  }
  if (results.size() > 1 && !all.converged()) {
    all.message = fmt::format("source {}: {}", worst - results.begin(), all.message);
  }
  return all;
}

}  // namespace minioverlap
