#pragma once

// Looks up names as people type them: in any letter case, and with a suggestion for one that is
// misspelt. Nothing here communicates.

#include <string>
#include <vector>

namespace minioverlap {

std::string lower_case(std::string text);

/// "; did you mean 'NAME'?" if one of `names` is a typing error or an abbreviation away from
/// `typed`, and nothing otherwise. `prefix` is put before the name.
std::string suggestion(const std::string& typed, const std::vector<std::string>& names,
                       const std::string& prefix = "");

/// The position of `name` among `names`, whatever its letter case. Throws InputError otherwise,
/// saying that it is an unknown `kind` and listing the names.
std::size_t index_of_name(const std::string& kind, const std::string& name,
                          const std::vector<std::string>& names);

/// At most 60 characters of the text, with "?" for any that is not printable ASCII, so that input
/// can be quoted in a message of one line.
std::string printable(const std::string& text);

}  // namespace minioverlap
