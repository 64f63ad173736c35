#pragma once

// The titled groups in which --help shows options, and a text report its keys. A name need not be
// listed here: its reader then puts it with its neighbours.

#include <optional>
#include <string>
#include <vector>

namespace minioverlap::cli {

struct NameGroup {
  std::string title;
  /// The names, with blanks between them.
  std::string names;
};

/// They are in the order in which they are shown.
using NameGroups = std::vector<NameGroup>;

NameGroups option_groups();
NameGroups key_groups();

/// The title of the keys that describe the problem.
inline constexpr const char* problem_title = "Problem";

/// The title of the group that lists the name, if any does.
std::optional<std::string> title_of(const std::string& name, const NameGroups& groups);

}  // namespace minioverlap::cli
