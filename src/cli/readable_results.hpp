#pragma once

// The layout of a command's results for a person.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

/// The line that begins a titled group of the text report.
std::string group_heading(const std::string& title);

/// Plain values become lines of key and value. Tables and long lists of numbers are set in columns,
/// and the value of KEY_title is the heading of the table KEY. The main result comes first, without
/// a heading, and the other keys follow in titled groups.
std::string readable_results(const Json& results);

}  // namespace minioverlap::cli
