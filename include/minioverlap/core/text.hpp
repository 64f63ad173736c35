#pragma once

// Text as people and other programs save it. The parsers throw InputError, quoting the text.

#include <string>
#include <string_view>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, to UTF-8 with plain line feeds
/// and plain blanks. Other 8-bit text passes unchanged.
std::string decode_text(std::string bytes);

std::string_view trim(std::string_view text);
/// The trimmed parts between separators, empty ones included.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
/// The parts between blanks.
std::vector<std::string_view> words(std::string_view text);
/// Removes the first line from `text` and returns it, trimmed.
std::string_view take_line(std::string_view& text);

/// A finite number, perhaps with a Fortran exponent: 1.0D-10 or 1.0-100.
double parse_number(std::string_view text);
Index parse_integer(std::string_view text, Index least, Index most);
bool parse_truth(std::string_view text);
}  // namespace minioverlap
