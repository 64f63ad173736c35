// ILDG and SciDAC, which differ only in the records that describe the links.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/utf.hpp>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/lime.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {
namespace {

constexpr std::array text_records{
    "scidac-private-file-xml", "scidac-file-xml", "scidac-private-record-xml",
    "scidac-record-xml",       "scidac-checksum", "ildg-format",
    "ildg-data-lfn",           "xlf-info"};

// What is written where nothing is known.
constexpr const char* no_date = "unknown";
constexpr const char* no_lfn = "lfn://minioverlap";

/// Any line of text as the content of an element. A byte that is not UTF-8 is taken for Latin-1.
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

struct LimeRecord {
  std::string type;
  Index offset;  // of the payload
  Index length;
};

/// The message flags are ignored: real writers set them at will.
std::vector<LimeRecord> list_lime_records(const InputFile& file) {
  constexpr std::size_t most_lime_records = 10000;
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

/// The text records that belong to the file's first field. Real files break XML's rules, so tags
/// are searched for, not parsed.
class Descriptions {
 public:
  explicit Descriptions(const InputFile& file) {
    const std::vector<LimeRecord> records = list_lime_records(file);
    const auto is_data = [](const LimeRecord& r) {
      return r.type == "ildg-binary-data" || r.type == "scidac-binary-data";
    };
    const auto first = std::find_if(records.begin(), records.end(), is_data);
    if (first == records.end())
      throw InputError("it has no record of links: it is cut short, or not a gauge field");
    data = *first;
    const auto second = std::find_if(first + 1, records.end(), is_data);
    holds_more = second != records.end();
    // Once each and in the file's order, since a step back in a gzipped file is slow.
    for (auto r = records.begin(); r != second; ++r) {
      const bool known = std::count(text_records.begin(), text_records.end(), r->type) > 0;
      if (!known || r->length == 0 || has(r->type)) continue;
      const std::string bytes = file.read(r->offset, std::min(r->length, max_header_bytes));
      texts_[r->type] = bytes.substr(0, bytes.find_last_not_of('\0') + 1);
    }
  }

  bool has(const std::string& type) const { return texts_.count(type) > 0; }
  std::string text(const std::string& type) const { return has(type) ? texts_.at(type) : ""; }

  /// Empty if there is no such record or tag.
  std::string tag(const std::string& type, const std::string& name) const {
    const std::string xml = text(type);
    std::size_t start = xml.find("<" + name + ">");
    if (start == std::string::npos) return "";
    start += name.size() + 2;
    return std::string(trim(std::string_view(xml).substr(start, xml.find('<', start) - start)));
  }

  LimeRecord data;
  bool holds_more;

 private:
  std::map<std::string, std::string> texts_;
};

void require_gauge_field(const Descriptions& lime) {
  const auto expect = [&](const char* type, const char* name,
                          std::initializer_list<const char*> allowed) {
    const std::string value = lime.tag(type, name);
    if (value.empty() || std::count(allowed.begin(), allowed.end(), lower_case(value)) > 0) return;
    throw InputError(
        fmt::format("it is not an SU(3) gauge field: its {} is {}", name, printable(value)));
  };
  expect("ildg-format", "field", {"su3gauge"});
  expect("ildg-format", "rows", {"2", "3"});
  expect("scidac-private-record-xml", "datacount", {"4"});
  // With two rows, it may be the size of the whole matrix or of what is stored.
  const bool two_rows = lime.tag("ildg-format", "rows") == "2";
  expect("scidac-private-record-xml", "typesize",
         {"72", "144", two_rows ? "48" : "", two_rows ? "96" : ""});
}

std::optional<Coordinates> stated_extents(const Descriptions& lime) {
  std::string text;
  for (const char* name : {"lx", "ly", "lz", "lt"}) text += lime.tag("ildg-format", name) + " ";
  if (words(text).size() != 4) text = lime.tag("scidac-private-file-xml", "dims");
  if (text.empty()) return std::nullopt;
  if (words(text).size() != 4) throw InputError("its lattice does not have four dimensions");
  return about("its extents", [&] { return parse_extents(text); });
}

/// The value in the first line "name = value" of a note; empty if there is none.
std::string noted(const std::string& note, const std::string& name) {
  for (const std::string_view line : split(note, "\n")) {
    const std::vector<std::string_view> sides = split(line, "=");
    if (sides.size() == 2 && sides[0] == name && !sides[1].empty()) return std::string(sides[1]);
  }
  return "";
}

GaugeMetadata lime_metadata(const Descriptions& lime) {
  GaugeMetadata metadata;
  for (const char* type : {"scidac-file-xml", "scidac-record-xml", "xlf-info"}) {
    if (!lime.text(type).empty()) metadata.lime_records[type] = lime.text(type);
  }
  // MILC's habit, which write_ildg() follows.
  const std::string info = xml_unescaped(lime.tag("scidac-record-xml", "info"));
  for (const std::string_view line : split(info, "\n")) {
    const std::size_t equals = line.find('=');
    if (equals != std::string_view::npos) add_key(metadata, line, line.substr(equals + 1));
  }
  add_key(metadata, "SEQUENCE_NUMBER", noted(lime.text("xlf-info"), "trajectory nr"));
  add_key(metadata, "CREATION_DATE", noted(lime.text("xlf-info"), "date"));
  const std::string date = xml_unescaped(lime.tag("scidac-private-record-xml", "date"));
  if (date != no_date) add_key(metadata, "CREATION_DATE", date);
  const std::string lfn = lime.text("ildg-data-lfn");
  if (lfn != no_lfn) add_key(metadata, "ILDG_LFN", lfn);
  return metadata;
}

}  // namespace

GaugeHeader parse_lime(const InputFile& file, const std::optional<Coordinates>& given_extents) {
  const Descriptions lime(file);
  require_gauge_field(lime);
  const std::optional<Coordinates> stated = stated_extents(lime);
  if (!stated && !given_extents)
    throw InputError("the file does not state its extents; give them with --lattice");
  GaugeHeader header{
      lime.data.type[0] == 'i' ? "ildg" : "scidac",
      {stated ? *stated : *given_extents, lime.data.offset, {8, true}, ChecksumKind::scidac}};
  StoredLinks& stored = header.links;
  check_extents(stored.extents);
  if (lime.tag("ildg-format", "rows") == "2") stored.rows = 2;  // since ILDG 1.2
  if (stored.bytes() != lime.data.length) stored.encoding.bytes = 4;
  if (stored.bytes() != lime.data.length) {
    throw InputError(fmt::format(
        "its {} bytes of links do not fit a {} gauge field, which takes {} or {}", lime.data.length,
        to_string(stored.extents), stored.bytes(), 2 * stored.bytes()));
  }

  if (lime.has("scidac-checksum")) {
    header.checksum = parse_checksum(lime.tag("scidac-checksum", "suma")) << 32U |
                      parse_checksum(lime.tag("scidac-checksum", "sumb"));
  }
  const std::string plaquette_note = noted(lime.text("xlf-info"), "plaquette");
  if (!plaquette_note.empty()) header.plaquette_hint = std::atof(plaquette_note.c_str());
  header.metadata = lime_metadata(lime);
  if (lime.holds_more)
    header.warnings.emplace_back("it holds more than one field; the first is read");
  return header;
}

void write_ildg(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata) {
  const Coordinates& n = field.geometry().extents();
  const auto& records = metadata.lime_records;
  const auto kept_or = [&](const char* type, const std::string& body, LimeFlags flags) {
    return records.count(type) > 0 ? lime_text_record(type, records.at(type), flags)
                                   : xml_record(type, body, flags);
  };
  const std::string keys = xml_escaped(key_lines(metadata));
  std::string head = scidac_file_record(n);
  head += kept_or("scidac-file-xml", "<title>Gauge field written by minioverlap</title>",
                  LimeFlags::ends_message);
  head += scidac_field_record(xml_escaped(key_or(metadata, "CREATION_DATE", no_date)),
                              "QDP_D3_ColorMatrix", 1, sizeof(ColourMatrix), 4);
  head += kept_or("scidac-record-xml", "<info>SU(3) links\n" + keys + "</info>", LimeFlags::none);
  head += xml_record(
      "ildg-format",
      fmt::format(R"(<ildgFormat xmlns="http://www.lqcd.org/ildg"><version>1.0</version>)"
                  "<field>su3gauge</field><precision>64</precision><lx>{}</lx><ly>{}</ly>"
                  "<lz>{}</lz><lt>{}</lt></ildgFormat>",
                  n[0], n[1], n[2], n[3]));
  head += lime_text_record("ildg-data-lfn", key_or(metadata, "ILDG_LFN", no_lfn), LimeFlags::none);
  file.comm().broadcast(head);

  const StoredLinks stored{
      n, static_cast<Index>(head.size()) + lime_header_bytes, {8, true}, ChecksumKind::scidac};
  file.write_once(0, head + lime_header("ildg-binary-data", stored.bytes(), LimeFlags::none));
  std::string tail = scidac_checksum_record(write_links(file, stored, field).value);
  // QIO expects its own records first, while tmLQCD looks for this one anywhere.
  if (records.count("xlf-info") > 0) {
    tail += lime_text_record("xlf-info", records.at("xlf-info"), LimeFlags::whole_message);
  }
  file.write_once(stored.end(), tail);
}

}  // namespace minioverlap::detail
