#include "minioverlap/core/deck.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap {
namespace {

/// A comment mark counts at the start or after a blank, so that a file name may hold one.
std::string_view without_comment(std::string_view text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool mark =
        text[i] == '#' || text[i] == ';' || text[i] == '!' || text.substr(i, 2) == "//";
    const bool after_blank = i > 0 && (text[i - 1] == ' ' || text[i - 1] == '\t');
    if (mark && (i == 0 || after_blank)) return trim(text.substr(0, i));
  }
  return text;
}

/// What stands between the quotes, if the text begins with one. Word processors make them curly.
std::optional<std::string_view> quoted_text(std::string_view text) {
  using Quotes = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] :
       {Quotes{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}}) {
    if (text.substr(0, open.size()) != open) continue;
    const std::size_t end = text.find(close, open.size());
    if (end == std::string_view::npos) throw InputError("a quote is not closed");
    if (!without_comment(trim(text.substr(end + close.size()))).empty()) {
      throw InputError("there is text after the closing quote");
    }
    return text.substr(open.size(), end - open.size());
  }
  return std::nullopt;
}

/// A value without its quotes and its comment.
std::string deck_value(std::string_view text) {
  if (const auto quoted = quoted_text(text)) return std::string(*quoted);
  // No number holds a comment mark, so there it needs no blank.
  const std::string_view head = trim(text.substr(0, text.find_first_of("#;!")));
  const bool numeric = head.find_first_not_of("0123456789+-.,eEdDx^") == std::string_view::npos;
  return std::string(numeric ? head : without_comment(text));
}

/// A section or a key in the spelling of flags, without the leading hyphens of one.
std::string deck_name(std::string_view text) {
  std::string name = lower_case(deck_value(trim(text)));
  std::replace(name.begin(), name.end(), '_', '-');
  return name.erase(0, name.find_first_not_of('-'));
}

/// The name in a line "[name]".
std::string section_of(std::string_view line) {
  const std::string_view bare = without_comment(line);
  if (bare.back() != ']') throw InputError("a section's bracket is not closed");
  return deck_name(bare.substr(1, bare.size() - 2));
}

/// The key and the value of a line "key = value", or "key" alone.
DeckEntry entry_of(std::string_view line) {
  const std::string_view bare = without_comment(line);
  const std::size_t equals = bare.find_first_of("=:");
  DeckEntry entry;
  entry.key = deck_name(bare.substr(0, equals));
  // The value is taken from the whole line, since a comment mark may stand within its quotes.
  if (equals != std::string_view::npos) entry.value = deck_value(trim(line.substr(equals + 1)));
  return entry;
}

}  // namespace

std::vector<DeckEntry> parse_deck(const std::string& bytes) {
  const std::string text = decode_text(bytes);
  if (text.find('\0') != std::string::npos) throw InputError("it is not a text file");
  std::vector<DeckEntry> entries;
  std::string section;
  std::string_view unread = text;
  for (int number = 1; !unread.empty(); ++number) {
    const std::string_view line = take_line(unread);
    if (without_comment(line).empty()) continue;
    about(fmt::format("line {}", number), [&] {
      if (line.front() == '[') {
        section = section_of(line);
        return;
      }
      DeckEntry entry = entry_of(line);
      entry.section = section;
      entry.line = number;
      entries.push_back(entry);
    });
  }
  if (entries.empty()) throw InputError("the deck is empty");
  return entries;
}

}  // namespace minioverlap
