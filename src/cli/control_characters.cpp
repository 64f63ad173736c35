#include "cli/control_characters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <string_view>

namespace minioverlap::cli {
namespace {

/// The bytes of the first character. A byte that begins no sequence of UTF-8 stands alone.
std::string_view first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  std::size_t length = 1;
  if (lead >= 0xc2) length = 2;
  if (lead >= 0xe0) length = 3;
  if (lead >= 0xf0) length = 4;
  const std::string_view sequence = text.substr(0, length);
  const auto continues = [](unsigned char byte) { return byte >= 0x80 && byte < 0xc0; };
  const bool is_whole = lead < 0xf5 && sequence.size() == length &&
                        std::all_of(sequence.begin() + 1, sequence.end(), continues);
  return is_whole ? sequence : text.substr(0, 1);
}

/// Puts replacement(code) in the place of each control character.
template <class Replacement>
std::string replace_controls(std::string_view text, const Replacement& replacement) {
  std::string result;
  while (!text.empty()) {
    const std::string_view character = first_character(text);
    text.remove_prefix(character.size());
    // Up to U+00BF, the last byte of a character is its code.
    const bool last_byte_is_code = character.size() == 1 || character[0] == '\xc2';
    const int code = static_cast<unsigned char>(character.back());
    if (last_byte_is_code && (code < 0x20 || (code >= 0x7f && code < 0xa0))) {
      result += replacement(code);
    } else {
      result += character;
    }
  }
  return result;
}

char harmless_stand_in(int code) { return code >= '\t' && code <= '\r' ? ' ' : '?'; }

}  // namespace

std::string as_one_line(const std::string& text) {
  return replace_controls(text, harmless_stand_in);
}

std::string as_plain_lines(const std::string& text) {
  return replace_controls(text,
                          [](int code) { return code == '\n' ? '\n' : harmless_stand_in(code); });
}

std::string with_controls_escaped(const std::string& json) {
  // The line feeds lie between values, since those within strings are escaped already.
  return replace_controls(json, [](int code) {
    return code == '\n' ? std::string("\n") : fmt::format("\\u{:04x}", code);
  });
}

}  // namespace minioverlap::cli
