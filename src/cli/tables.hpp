#pragma once

// A table as text. In a report, a table is a list of objects that all have the same keys: each
// object is a row, and the keys are the heading.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

/// For a terminal, with the columns aligned by blanks.
std::string as_aligned_columns(const Json& table);

/// For a program, with every digit. Null is an empty field.
std::string as_csv(const Json& table);

/// For a document, with blanks in the place of the heading's underscores.
std::string as_markdown(const Json& table);

}  // namespace minioverlap::cli
