#include "minioverlap/core/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"

namespace minioverlap {
namespace {

constexpr std::string_view blanks = " \t\r\n\f\v";

/// From UTF-16 or UTF-32 to UTF-8.
template <class Unit>
std::string from_wide(const std::string& bytes, bool big_endian) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t place = big_endian ? sizeof(Unit) - 1 - i % sizeof(Unit) : i % sizeof(Unit);
    units[i / sizeof(Unit)] |= char32_t{static_cast<unsigned char>(bytes[i])} << (8 * place);
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

/// The search of std::string is the faster one, on a large matrix file that has no match.
void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) != std::string::npos) text = boost::replace_all_copy(text, from, to);
}

std::string in_quotes(std::string_view text) { return "'" + printable(std::string(text)) + "'"; }

}  // namespace

std::string decode_text(std::string bytes) {
  using namespace std::string_view_literals;
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
  const auto starts = [&](std::string_view mark) { return bytes.rfind(mark, 0) == 0; };
  if (zero(0) || starts("\xfe\xff"sv)) {
    bytes = (zero(0) && zero(1) ? from_wide<char32_t> : from_wide<char16_t>)(bytes, true);
  } else if (zero(1) || starts("\xff\xfe"sv)) {
    bytes = (zero(2) && zero(3) ? from_wide<char32_t> : from_wide<char16_t>)(bytes, false);
  }
  replace_all(bytes, "\xef\xbb\xbf", "");  // byte-order mark
  replace_all(bytes, "\r\n", "\n");
  replace_all(bytes, "\r", "\n");
  replace_all(bytes, "\xc2\xa0", " ");                             // no-break space
  replace_all(bytes, "\xe2\x88\x92", "-");                         // minus sign
  if (!bytes.empty() && bytes.back() == '\x1a') bytes.pop_back();  // end of file under DOS
  return bytes;
}

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  while (true) {
    const std::size_t end = text.find_first_of(separators);
    parts.push_back(trim(text.substr(0, end)));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

std::vector<std::string_view> words(std::string_view text) {
  std::vector<std::string_view> parts = split(text, blanks);
  parts.erase(std::remove(parts.begin(), parts.end(), ""), parts.end());
  return parts;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return trim(line);
}

double parse_number(std::string_view text) {
  std::string plain(trim(text));
  if (plain.find(',') != std::string::npos) {
    throw InputError(in_quotes(text) + " has a decimal comma; write a point");
  }
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
  // Fortran drops the letter from an exponent of three digits: 1.0-100.
  const std::size_t sign = plain.find_last_of("+-");
  if (sign != std::string::npos && sign + 4 == plain.size() && plain.find('.') < sign &&
      plain.find_first_of("eE") == std::string::npos) {
    plain.insert(sign, 1, 'e');
  }
  char* end = nullptr;
  const double value = std::strtod(plain.c_str(), &end);
  const bool decimal = plain.find_first_of("xX") == std::string::npos;
  if (plain.empty() || !decimal || end != plain.c_str() + plain.size()) {
    throw InputError(in_quotes(text) + " is not a number");
  }
  if (!std::isfinite(value)) throw InputError(in_quotes(text) + " is NaN or infinite");
  return value;
}

Index parse_integer(std::string_view text, Index least, Index most) {
  std::string_view digits = trim(text);
  if (digits.size() > 1 && digits[0] == '+') digits.remove_prefix(1);
  Index value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error != std::errc() || end != digits.data() + digits.size() || value < least ||
      value > most) {
    throw InputError(
        fmt::format("{} is not a whole number from {} to {}", in_quotes(text), least, most));
  }
  return value;
}

bool parse_truth(std::string_view text) {
  const std::string word = lower_case(std::string(trim(text)));
  for (const char* yes : {"", "true", "yes", "on", "1", ".true."}) {
    if (word == yes) return true;
  }
  for (const char* no : {"false", "no", "off", "0", ".false."}) {
    if (word == no) return false;
  }
  throw InputError(in_quotes(text) + " is neither true nor false");
}

}  // namespace minioverlap
