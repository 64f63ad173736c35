#include "io/lime_reader.hpp"

#include <fmt/format.h>

#include <cstdint>

#include "io/lime.hpp"
#include "io/records.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::detail {

std::vector<LimeRecord> list_lime_records(const InputFile& file) {
  constexpr std::size_t most_lime_records = 10000;
  std::vector<LimeRecord> records;
  for (Index at = 0; at < file.size();) {
    const Index left = file.size() - at;
    // One writer leaves a line feed after the last record.
    if (left < lime_header_bytes && trim(file.read(at, left)).empty()) break;
    const std::string header = file.read(at, lime_header_bytes);
    if (big_endian(4).bits(header.data()) != lime_magic) {
      throw InputError(fmt::format("the file is damaged: there is no LIME record at byte {}", at));
    }
    const std::string type = header.substr(16, header.find('\0', 16) - 16);
    const std::uint64_t length = big_endian(8).bits(&header[8]);
    if (length > static_cast<std::uint64_t>(left - lime_header_bytes)) {
      throw InputError(fmt::format("the file is cut short in its record '{}' of {} bytes",
                                   printable(type), length));
    }
    if (records.size() == most_lime_records) {
      throw InputError(fmt::format("it has more than the limit of {} records", most_lime_records));
    }
    records.push_back({type, at + lime_header_bytes, static_cast<Index>(length)});
    at += lime_header_bytes + padded_to_eight(records.back().length);
  }
  return records;
}

}  // namespace minioverlap::detail
