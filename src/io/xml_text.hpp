#pragma once

// Turns plain text into the content of an XML element, and back.

#include <string>

namespace minioverlap::detail {

/// The result is valid UTF-8. A byte that is not UTF-8 is taken for Latin-1.
std::string xml_escaped(const std::string& text);

/// Replaces the five entities that XML predefines.
std::string xml_unescaped(std::string text);

}  // namespace minioverlap::detail
