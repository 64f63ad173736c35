#pragma once

#include <string>
#include <vector>

namespace minioverlap::detail {

std::string lower_case(std::string text);

/// The candidate that the fewest single-letter edits turn `name` into.
std::string nearest_name(const std::string& name, const std::vector<std::string>& candidates);

/// The position of `name` among `names`, whatever its letter case. Throws InputError otherwise,
/// saying that it is an unknown `kind` and naming the nearest.
std::size_t index_of_name(const std::string& kind, const std::string& name,
                          const std::vector<std::string>& names);

/// At most 60 characters of foreign text, fit to quote in a one-line message.
std::string printable(const std::string& text);

}  // namespace minioverlap::detail
