#pragma once

// The layout of a command's results for a person.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

/// Plain values become lines of key and value. Tables and long lists of numbers are set in columns,
/// and the value of KEY_title is the heading of the table KEY. The answer comes first, and the
/// description of the problem after it.
std::string readable_results(const Json& results);

}  // namespace minioverlap::cli
