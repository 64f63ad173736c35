#pragma once

// The sentences that end the text report of `bench`: the figure of merit with its spread, or the
// job that was planned.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

/// See Command::answer.
std::string bench_answer(const Json& results);

}  // namespace minioverlap::cli
