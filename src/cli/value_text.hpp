#pragma once

// One value of a report as text for a person. The value's key decides how many digits of a number
// mean something.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

/// Whether any of the `parts` occurs in the key.
bool key_mentions(const std::string& key, std::initializer_list<const char*> parts);

/// Null is "-", a bool is "yes" or "no", and the items of a list or object are joined by commas.
/// An error bound is rounded up, so that it remains a bound.
std::string value_text(const std::string& key, const Json& value);

/// The same for the value that `results` has under `key`.
std::string text_of(const Json& results, const std::string& key);

/// A list of four extents, as in "16x16x16x32".
std::string extents_text(const Json& extents);

/// As in "1 rank" and "8 ranks".
std::string counted(const Json& count, const std::string& noun);

}  // namespace minioverlap::cli
