#include "io/key_value_header.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

KeyValueHeader::KeyValueHeader(const InputFile& file) {
  const std::string head = file.head(max_header_bytes);
  for (std::string_view unread = head; !unread.empty();) {
    const std::string_view line = take_line(unread);
    if (line == "END_HEADER") {
      end_ = static_cast<Index>(head.size() - unread.size());
      return;
    }
    const std::size_t equals = line.find('=');
    if (equals != std::string_view::npos) {
      values_.emplace(trim(line.substr(0, equals)), trim(line.substr(equals + 1)));
    }
  }
  throw InputError(
      fmt::format("the header is cut short: no END_HEADER in the first {} bytes", head.size()));
}

const std::string& KeyValueHeader::text(const std::string& key) const {
  if (!has(key)) throw InputError("the header has no " + key);
  return values_.at(key);
}

std::uint64_t parse_checksum(std::string_view text) {
  if (text.substr(0, 2) == "0x") text.remove_prefix(2);
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, 16);
  if (error != std::errc() || end != text.data() + text.size()) {
    throw InputError("the checksum '" + printable(std::string(text)) +
                     "' is not a hexadecimal number");
  }
  return value;
}

}  // namespace minioverlap::detail
