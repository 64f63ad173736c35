#pragma once

// Results as text. A table is a JSON array of objects that have the same keys.

#include "cli/json.hpp"

namespace minioverlap::cli {

/// A report's results as lines of key and value, with its tables and long lists in columns.
std::string readable(const Json& results);

/// With every digit; null is an empty field.
std::string as_csv(const Json& table);

std::string as_markdown(const Json& table);

}  // namespace minioverlap::cli
