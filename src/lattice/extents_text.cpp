// Lattice extents as text: to_string() and parse_extents() of geometry.hpp.

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

std::string to_string(const Coordinates& extents) {
  return fmt::format("{}x{}x{}x{}", extents[0], extents[1], extents[2], extents[3]);
}

Coordinates parse_extents(std::string_view text) {
  std::string plain(text);
  boost::replace_all(plain, "\xc3\x97", "x");  // the multiplication sign in UTF-8
  std::vector<std::string_view> factors = split(plain, "xX.*,");
  if (factors.size() == 1 && plain.find('^') == std::string::npos) factors = words(plain);

  std::vector<int> extents;
  for (const std::string_view factor : factors) {
    const std::vector<std::string_view> parts = split(factor, "^");
    if (parts.size() > 2) {
      throw InputError(fmt::format("'{}' has two powers", printable(std::string(factor))));
    }
    const auto extent = static_cast<int>(parse_integer(parts[0], 1, max_extent));
    const auto power = parts.size() == 2 ? parse_integer(parts[1], 1, 4) : 1;
    extents.insert(extents.end(), power, extent);
  }
  if (extents.size() == 1) return {{extents[0], extents[0], extents[0], extents[0]}};
  if (extents.size() != 4) {
    throw InputError(
        fmt::format("'{}' does not give four extents, as 16x16x16x32, 16^3x32 or 16 do",
                    printable(std::string(text))));
  }
  return {{extents[0], extents[1], extents[2], extents[3]}};
}

}  // namespace minioverlap
