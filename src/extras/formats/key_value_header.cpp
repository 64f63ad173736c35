#include "extras/formats/key_value_header.hpp"

#include <fmt/core.h>

#include "extras/formats/gauge_formats.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::detail {

KeyValueHeader::KeyValueHeader(const InputFile& file) {
  const std::string head = file.head(max_header_bytes);
  for (std::string_view rest = head; !rest.empty();) {
    const std::string_view line = take_line(rest);
    if (line == "END_HEADER") {
      end_ = static_cast<Index>(head.size() - rest.size());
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

}  // namespace minioverlap::detail
