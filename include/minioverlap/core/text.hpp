#pragma once

// Reads text as people and other programs save it: in any common encoding, and with numbers as C or
// Fortran writes them. A std::string_view that is returned points into the argument. The parsers
// throw an InputError that quotes the text. Nothing here communicates.

#include <string>
#include <string_view>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, to UTF-8 with plain line feeds
/// and plain blanks. Other 8-bit text passes unchanged.
std::string decode_text(std::string bytes);

/// The text without the white space at its ends.
std::string_view trim(std::string_view text);
/// The trimmed parts between separators, empty ones included.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
/// The parts between blanks.
std::vector<std::string_view> words(std::string_view text);
/// Removes the first line from `text` and returns it, trimmed.
std::string_view take_line(std::string_view& text);

/// A finite number, perhaps with a Fortran exponent: 1.0D-10 or 1.0-100.
double parse_number(std::string_view text);
/// A whole number from `least` to `most`.
Index parse_integer(std::string_view text, Index least, Index most);
/// True for true, yes, on, 1, .true. and an empty text, and false for their opposites, in any case.
bool parse_truth(std::string_view text);

}  // namespace minioverlap
