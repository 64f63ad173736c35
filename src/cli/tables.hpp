#pragma once

// Results as text. A table is a JSON array of objects that have the same keys.

#include "cli/json.hpp"

namespace minioverlap::cli {

/// A report's results as lines of key and value, with its tables and long lists in columns.
/// The answer comes before the description of the problem. KEY_title is the heading of table KEY.
std::string readable(const Json& results);

/// One value as readable() shows it.
std::string cell_text(const std::string& key, const Json& value);

/// The heading, then the rows.
using Cells = std::vector<std::vector<std::string>>;
Cells cells_of(const Json& table, std::string (*format)(const std::string&, const Json&));

}  // namespace minioverlap::cli
