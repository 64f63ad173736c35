#include "extras/formats/scidac.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/utf.hpp>
#include <iterator>

namespace minioverlap::detail {

std::string xml_escaped(const std::string& text) {
  using Utf8 = boost::locale::utf::utf_traits<char>;
  std::string xml;
  for (auto at = text.begin(), next = at; at != text.end(); at = next) {
    auto code = Utf8::decode(next, text.end());
    if (!boost::locale::utf::is_valid_codepoint(code) || code == 0xfffe || code == 0xffff) {
      code = static_cast<unsigned char>(*at);
      next = at + 1;
    }
    Utf8::encode(code, std::back_inserter(xml));
  }
  boost::replace_all(xml, "&", "&amp;");
  boost::replace_all(xml, "<", "&lt;");
  boost::replace_all(xml, ">", "&gt;");
  return xml;
}

std::string xml_unescaped(std::string text) {
  for (const auto& [entity, character] :
       {std::pair{"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}, {"&apos;", "'"}, {"&amp;", "&"}}) {
    boost::replace_all(text, entity, character);
  }
  return text;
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

std::string scidac_field_record(const std::string& date, const ScidacSite& site) {
  return xml_record(
      "scidac-private-record-xml",
      fmt::format(
          "<scidacRecord><version>1.1</version><date>{}</date><recordtype>0</recordtype>"
          "<datatype>{}</datatype><precision>D</precision><colors>3</colors>"
          "<spins>{}</spins><typesize>{}</typesize><datacount>{}</datacount></scidacRecord>",
          date, site.type, site.spins, site.type_bytes, site.count),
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
