#include "extras/formats/lime.hpp"

#include <fmt/core.h>

#include "extras/formats/records.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::detail {
namespace {

constexpr std::uint32_t lime_magic = 0x456789ab;
constexpr std::size_t most_lime_records = 10000;

Index padded_to_eight(Index length) { return (length + 7) / 8 * 8; }

}  // namespace

std::vector<LimeRecord> list_lime_records(const InputFile& file) {
  std::vector<LimeRecord> records;
  for (Index at = 0; at < file.size();) {
    const Index left = file.size() - at;
    // One writer leaves a line feed after the last record.
    if (left < lime_header_bytes && trim(file.read(at, left)).empty()) break;
    const std::string header = file.read(at, lime_header_bytes);
    if (Encoding{4, true}.bits(header.data()) != lime_magic) {
      throw InputError(fmt::format("the file is damaged: there is no LIME record at byte {}", at));
    }
    const std::string type = header.substr(16, header.find('\0', 16) - 16);
    const std::uint64_t length = Encoding{8, true}.bits(&header[8]);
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

std::string lime_header(const std::string& type, Index length, LimeFlags flags) {
  std::string header(lime_header_bytes, '\0');
  Encoding{4, true}.put_bits(header.data(), lime_magic);
  Encoding{2, true}.put_bits(&header[4], 1);
  Encoding{2, true}.put_bits(&header[6], static_cast<std::uint64_t>(flags));
  Encoding{8, true}.put_bits(&header[8], length);
  return header.replace(16, type.size(), type);
}

std::string lime_text_record(const std::string& type, const std::string& text, LimeFlags flags) {
  const auto length = static_cast<Index>(text.size()) + 1;
  std::string record = lime_header(type, length, flags) + text;
  record.resize(lime_header_bytes + padded_to_eight(length));
  return record;
}

}  // namespace minioverlap::detail
