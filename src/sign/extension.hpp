#pragma once

// Where other parts extend the mini-app: these functions, SignFunction::evaluate_with_modes() and
// Lanczos::orthonormalise_next(). A program without those parts links cli/alone/absent.cpp.

#include "minioverlap/sign/registry.hpp"

namespace minioverlap::detail {

using NamedStrategies = std::vector<std::pair<std::string, StrategyFactory>>;

NamedStrategies& registry();

/// Adds the paper's other methods to the mini-app's two, "zolotarev" and "lanczos".
NamedStrategies with_other_methods(const NamedStrategies& own);

/// Marks `result` as failed unless Q is shown not to be singular.
void check_for_zero_modes(const SignProblem& problem, SignResult& result);

}  // namespace minioverlap::detail
