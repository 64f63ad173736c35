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

/// A text cut in two. The comment begins with its mark.
struct ValueAndComment {
  std::string_view value;
  std::string_view comment;
};

/// The value is what stands between the quotes, if the text begins with one. Word processors make
/// them curly.
std::optional<ValueAndComment> split_quoted(std::string_view text) {
  using Quotes = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] :
       {Quotes{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}}) {
    if (text.substr(0, open.size()) != open) continue;
    const std::size_t end = text.find(close, open.size());
    if (end == std::string_view::npos) throw InputError("a quote is not closed");
    const std::string_view comment = trim(text.substr(end + close.size()));
    if (!without_comment(comment).empty()) {
      throw InputError("there is text after the closing quote");
    }
    return ValueAndComment{text.substr(open.size(), end - open.size()), comment};
  }
  return std::nullopt;
}

/// The text must be trimmed. Its value loses any quotes.
ValueAndComment split_off_comment(std::string_view text) {
  if (const auto quoted = split_quoted(text)) return *quoted;
  // No number holds a comment mark, so there it needs no blank.
  const std::string_view head = trim(text.substr(0, text.find_first_of("#;!")));
  const bool numeric = head.find_first_not_of("0123456789+-.,eEdDx^") == std::string_view::npos;
  const std::string_view value = numeric ? head : without_comment(text);
  return {value, trim(text.substr(value.size()))};
}

/// See DeckEntry::after_semicolon.
std::string_view text_after_semicolon(std::string_view comment) {
  if (comment.empty() || comment.front() != ';') return {};
  const std::string_view text =
      comment.substr(std::min(comment.find_first_not_of("; \t"), comment.size()));
  return without_comment(trim(text.substr(0, text.find_first_of("#;!"))));
}

/// A section or a key in the spelling of flags, without the leading hyphens of one.
std::string deck_name(std::string_view text) {
  std::string name = lower_case(std::string(split_off_comment(trim(text)).value));
  std::replace(name.begin(), name.end(), '_', '-');
  return name.erase(0, name.find_first_not_of('-'));
}

/// The name in a line "[name]".
std::string section_of(std::string_view line) {
  const std::string_view bare = without_comment(line);
  const std::size_t close = bare.find(']');
  if (close == std::string_view::npos) throw InputError("a section's bracket is not closed");
  const std::string_view comment = text_after_semicolon(trim(line.substr(bare.size())));
  const std::vector<std::string_view> sides = split(comment, "=");
  const bool comment_is_entry = sides.size() == 2 && words(sides[0]).size() == 1;
  if (close + 1 != bare.size() || comment_is_entry) {
    throw InputError(fmt::format("'{}' would be dropped: a section stands alone on its line",
                                 printable(std::string(trim(line.substr(close + 1))))));
  }
  return deck_name(bare.substr(1, bare.size() - 2));
}

/// The key and the value of a line "key = value", or "key" alone.
DeckEntry entry_of(std::string_view line) {
  const std::string_view bare = without_comment(line);
  const std::size_t equals = bare.find_first_of("=:");
  DeckEntry entry;
  entry.key = deck_name(bare.substr(0, equals));
  std::string_view comment = trim(line.substr(bare.size()));
  if (equals != std::string_view::npos) {
    // The value is taken from the whole line, since a comment mark may stand within its quotes.
    const ValueAndComment parts = split_off_comment(trim(line.substr(equals + 1)));
    entry.value = parts.value;
    comment = parts.comment;
  }
  entry.after_semicolon = text_after_semicolon(comment);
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
