#include "minioverlap/core/deck.hpp"

#include <fmt/format.h>

#include <algorithm>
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

std::string deck_value(std::string_view text) {
  using Quotes = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] :
       {Quotes{"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}}) {
    if (text.substr(0, open.size()) != open) continue;
    const std::size_t end = text.find(close, open.size());
    if (end == std::string_view::npos) throw InputError("a quote is not closed");
    if (!without_comment(trim(text.substr(end + close.size()))).empty()) {
      throw InputError("there is text after the closing quote");
    }
    return std::string(text.substr(open.size(), end - open.size()));
  }
  // No number holds a comment mark, so there it needs no blank.
  const std::string_view head = trim(text.substr(0, text.find_first_of("#;!")));
  const bool numeric = head.find_first_not_of("0123456789+-.,eEdDx^") == std::string_view::npos;
  return std::string(numeric ? head : without_comment(text));
}

std::string deck_name(std::string_view text) {
  std::string name = lower_case(deck_value(trim(text)));
  std::replace(name.begin(), name.end(), '_', '-');
  return name.erase(0, name.find_first_not_of('-'));
}

}  // namespace

std::vector<DeckEntry> parse_deck(const std::string& bytes) {
  const std::string text = decode_text(bytes);
  if (text.find('\0') != std::string::npos) throw InputError("it is not a text file");
  std::vector<DeckEntry> entries;
  std::string section;
  std::string_view rest = text;
  for (int number = 1; !rest.empty(); ++number) {
    const std::string_view line = take_line(rest);
    const std::string_view bare = without_comment(line);
    if (bare.empty()) continue;
    about(fmt::format("line {}", number), [&] {
      const std::size_t equals = bare.find_first_of("=:");
      if (bare.front() == '[') {
        if (bare.back() != ']') throw InputError("a section's bracket is not closed");
        section = deck_name(bare.substr(1, bare.size() - 2));
      } else if (equals == std::string_view::npos) {
        entries.push_back({section, deck_name(bare), "", number});
      } else {
        entries.push_back({section, deck_name(line.substr(0, equals)),
                           deck_value(trim(line.substr(equals + 1))), number});
      }
    });
  }
  if (entries.empty()) throw InputError("the deck is empty");
  return entries;
}

}  // namespace minioverlap
