#pragma once

// The two places where other parts extend the mini-app's sign function: this list, and
// SignFunction::evaluate_with_modes(). A program without those parts links cli/alone/main.cpp.

#include "minioverlap/sign/registry.hpp"

namespace minioverlap::detail {

using NamedStrategies = std::vector<std::pair<std::string, StrategyFactory>>;

/// Adds the paper's other methods to the mini-app's two, "zolotarev" and "lanczos".
NamedStrategies with_other_methods(const NamedStrategies& own);

}  // namespace minioverlap::detail
