#pragma once

// The parser of decks, which are input files in the INI format:
//
//   [section]
//   key = value    # a comment
//
// A colon may stand for the equals sign, and a key may stand alone. Any of "#", ";", "!" and "//"
// begins a comment. The text may have any encoding that decode_text() knows. Nothing here
// communicates.

#include <string>
#include <vector>

namespace minioverlap {

/// A longer file is not taken for a deck.
inline constexpr int max_deck_bytes = 1 << 20;

/// A line "key = value" of an INI deck. Section and key are in lower case, with hyphens for
/// underscores. The value has lost its quotes and its trailing comment.
struct DeckEntry {
  std::string section;
  std::string key;
  std::string value;
  /// Counted from 1.
  int line = 0;
  /// If the trailing comment begins with ";", its text up to any further comment mark. Some people
  /// put a second value or key there, which a reader that knows the keys can refuse to drop.
  std::string after_semicolon{};
};

/// The entries of a deck, in their order. Throws InputError, which names the line at fault.
std::vector<DeckEntry> parse_deck(const std::string& bytes);

}  // namespace minioverlap
