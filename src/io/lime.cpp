#include "io/lime.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <string>

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

std::string lime_header(const std::string& type, Index length, LimeFlags flags) {
  std::string header(lime_header_bytes, '\0');
  big_endian(4).put_bits(header.data(), lime_magic);
  big_endian(2).put_bits(&header[4], 1);
  big_endian(2).put_bits(&header[6], static_cast<std::uint64_t>(flags));
  big_endian(8).put_bits(&header[8], length);
  return header.replace(16, type.size(), type);
}

std::string lime_text_record(const std::string& type, const std::string& text, LimeFlags flags) {
  const auto length = static_cast<Index>(text.size()) + 1;
  std::string record = lime_header(type, length, flags) + text;
  record.resize(lime_header_bytes + padded_to_eight(length));
  return record;
}

std::string xml_record(const char* type, const std::string& body, LimeFlags flags) {
  return lime_text_record(type, R"(<?xml version="1.0" encoding="UTF-8"?>)" + body, flags);
}

std::string scidac_file_record(const Coordinates& extents) {
  return xml_record("scidac-private-file-xml",
                    fmt::format("<scidacFile><version>1.1</version><spacetime>4</spacetime>"
                                "<dims>{} {} {} {} </dims><volfmt>0</volfmt></scidacFile>",
                                extents[0], extents[1], extents[2], extents[3]),
                    LimeFlags::begins_message);
}

std::string scidac_field_record(const std::string& date, const char* type, int spins,
                                Index type_bytes, int count) {
  return xml_record(
      "scidac-private-record-xml",
      fmt::format(
          "<scidacRecord><version>1.1</version><date>{}</date><recordtype>0</recordtype>"
          "<datatype>{}</datatype><precision>D</precision><colors>3</colors>"
          "<spins>{}</spins><typesize>{}</typesize><datacount>{}</datacount></scidacRecord>",
          date, type, spins, type_bytes, count),
      LimeFlags::begins_message);
}

std::string scidac_checksum_record(std::uint64_t checksum) {
  return xml_record("scidac-checksum",
                    fmt::format("<scidacChecksum><version>1.0</version><suma>{:08x}</suma>"
                                "<sumb>{:08x}</sumb></scidacChecksum>",
                                checksum >> 32U, checksum & 0xffffffffU),
                    LimeFlags::ends_message);
}

std::uint64_t scidac_checksum_term(std::uint64_t crc, Index site) {
  const auto rotated = [&](int period) {
    const auto by = static_cast<unsigned>(site % period);
    return (crc << by | crc >> (32 - by)) & 0xffffffffU;
  };
  return rotated(29) << 32U | rotated(31);
}

}  // namespace minioverlap::detail
