#include "minioverlap/core/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"

namespace minioverlap {
namespace {

constexpr std::string_view blanks = " \t\r\n\f\v";

enum class UnitOrder { little_endian, big_endian };

/// Converts UTF-16 or UTF-32, whose code units have the type Unit, to UTF-8.
template <class Unit>
std::string utf8_from(const std::string& bytes, UnitOrder order) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t byte = i % sizeof(Unit);
    const std::size_t place = order == UnitOrder::big_endian ? sizeof(Unit) - 1 - byte : byte;
    units[i / sizeof(Unit)] |= char32_t{static_cast<unsigned char>(bytes[i])} << (8 * place);
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

/// The encoding shows in a byte-order mark, or in the zero bytes of a first character that is
/// ASCII.
std::string in_utf8(std::string bytes) {
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == 0; };
  const auto starts = [&](std::string_view mark) { return bytes.rfind(mark, 0) == 0; };
  if (zero(0) && zero(1)) return utf8_from<char32_t>(bytes, UnitOrder::big_endian);
  if (zero(0) || starts("\xfe\xff")) return utf8_from<char16_t>(bytes, UnitOrder::big_endian);
  if (zero(1) || starts("\xff\xfe")) {
    if (zero(2) && zero(3)) return utf8_from<char32_t>(bytes, UnitOrder::little_endian);
    return utf8_from<char16_t>(bytes, UnitOrder::little_endian);
  }
  return bytes;
}

/// It looks for a match first, because std::string searches a large matrix file faster than Boost.
void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) != std::string::npos) text = boost::replace_all_copy(text, from, to);
}

std::string in_quotes(std::string_view text) { return "'" + printable(std::string(text)) + "'"; }

/// Fortran writes the exponent with a D, and drops the letter if it has three digits: 1.0-100.
std::string with_c_exponent(std::string number) {
  std::replace(number.begin(), number.end(), 'd', 'e');
  std::replace(number.begin(), number.end(), 'D', 'e');
  const std::size_t sign = number.find_last_of("+-");
  const bool three_digits_follow = sign != std::string::npos && sign + 4 == number.size();
  const bool has_letter = number.find_first_of("eE") != std::string::npos;
  if (three_digits_follow && number.find('.') < sign && !has_letter) number.insert(sign, 1, 'e');
  return number;
}

}  // namespace

std::string decode_text(std::string bytes) {
  bytes = in_utf8(std::move(bytes));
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
  if (text.find(',') != std::string_view::npos) {
    throw InputError(in_quotes(text) + " has a decimal comma; write a point");
  }
  const std::string plain = with_c_exponent(std::string(trim(text)));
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
  const bool whole = error == std::errc() && end == digits.data() + digits.size();
  if (!whole || value < least || value > most) {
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
