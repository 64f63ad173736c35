#pragma once

// Names as people type them.

#include <string>
#include <vector>

namespace minioverlap {

std::string lower_case(std::string text);

/// "; did you mean 'NAME'?" if one of `names` is a slip or an abbreviation away from `typed`, and
/// nothing otherwise. `prefix` is put before the name.
std::string suggestion(const std::string& typed, const std::vector<std::string>& names,
                       const std::string& prefix = "");

/// The position of `name` among `names`, whatever its letter case. Throws InputError otherwise,
/// saying that it is an unknown `kind` and listing the names.
std::size_t index_of_name(const std::string& kind, const std::string& name,
                          const std::vector<std::string>& names);

/// At most 60 characters of foreign text, fit to quote in a one-line message.
std::string printable(const std::string& text);

}  // namespace minioverlap
