#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

using StrategyFactory = std::function<std::unique_ptr<SignStrategy>()>;

/// Makes a strategy available by name. Throws InputError if the name is taken.
void register_strategy(const std::string& name, StrategyFactory factory);

/// The default comes first.
std::vector<std::string> strategy_names();

/// Throws InputError for an unknown name, suggesting the nearest.
std::unique_ptr<SignStrategy> make_strategy(const std::string& name);

}  // namespace minioverlap
