#pragma once

#include <string>
#include <vector>

namespace minioverlap {

inline constexpr int max_deck_bytes = 1 << 20;

/// A line "key = value" of an INI deck. Section and key are in lower case, with hyphens for
/// underscores. The value has lost its quotes and its trailing comment.
struct DeckEntry {
  std::string section;
  std::string key;
  std::string value;
  int line = 0;
};

/// Throws InputError, naming the line.
std::vector<DeckEntry> parse_deck(const std::string& bytes);

}  // namespace minioverlap
