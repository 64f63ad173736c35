#pragma once

// Text as a cell of a CSV file. Every writer of CSV passes its text through here, since some of it
// comes from the user: the name of a matrix, say. Numbers are written as they are.

#include <string>

namespace minioverlap::detail {

/// A spreadsheet would take a text that begins with = + - @, a tab or a carriage return for a
/// formula, so that gets an apostrophe in front. The cell is then quoted if RFC 4180 asks for it.
std::string csv_text_cell(std::string text);

}  // namespace minioverlap::detail
