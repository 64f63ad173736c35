#pragma once

// Keeps the control characters in names, and in the headers of files, from reaching a terminal,
// which would obey them. They are ASCII's, and U+0080 to U+009F in UTF-8 or as single bytes. All
// other text passes unchanged, whatever its encoding.

#include <string>

namespace minioverlap::cli {

/// Each control character becomes a blank if it is white space, and "?" otherwise.
std::string as_one_line(const std::string& text);

/// The same, but line feeds stay.
std::string as_plain_lines(const std::string& text);

/// JSON in UTF-8 with the same meaning, in which the controls that JSON allows are escaped too.
std::string with_controls_escaped(const std::string& json);

}  // namespace minioverlap::cli
