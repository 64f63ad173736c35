// The ILDG and SciDAC formats: LIME files whose XML records describe the field, and whose binary
// record holds the links, big-endian. The two differ only in those descriptions.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/gauge_metadata.hpp"
#include "io/key_value_header.hpp"
#include "io/lime.hpp"
#include "io/lime_reader.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "io/stored_links.hpp"
#include "io/xml_text.hpp"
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
    if (first == records.end()) {
      throw InputError("it has no record of links: it is cut short, or not a gauge field");
    }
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

  /// The record of the links.
  LimeRecord data;
  /// Whether another field follows.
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
std::string value_in_note(const std::string& note, const std::string& name) {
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
  // MILC keeps lines "KEY = value" in the element <info>, and so does write_ildg().
  const std::string info = xml_unescaped(lime.tag("scidac-record-xml", "info"));
  for (const std::string_view line : split(info, "\n")) {
    const std::size_t equals = line.find('=');
    if (equals != std::string_view::npos) add_key(metadata, line, line.substr(equals + 1));
  }
  add_key(metadata, "SEQUENCE_NUMBER", value_in_note(lime.text("xlf-info"), "trajectory nr"));
  add_key(metadata, "CREATION_DATE", value_in_note(lime.text("xlf-info"), "date"));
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
  if (!stated && !given_extents) {
    throw InputError("the file does not state its extents; give them with --lattice");
  }
  GaugeHeader header;
  header.format = lime.data.type == "ildg-binary-data" ? "ildg" : "scidac";
  StoredLinks& stored = header.links;
  stored.extents = stated ? *stated : *given_extents;
  stored.offset = lime.data.offset;
  stored.encoding = big_endian(8);
  stored.checksum_kind = ChecksumKind::scidac;
  check_extents(stored.extents);
  if (lime.tag("ildg-format", "rows") == "2") stored.rows = 2;  // since ILDG 1.2
  // The length of the record tells the precision.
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
  const std::string plaquette_note = value_in_note(lime.text("xlf-info"), "plaquette");
  if (!plaquette_note.empty()) header.plaquette_hint = std::atof(plaquette_note.c_str());
  header.metadata = lime_metadata(lime);
  if (lime.holds_more) {
    header.warnings.emplace_back("it holds more than one field; the first is read");
  }
  return header;
}

void write_ildg(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata) {
  const Coordinates& n = field.geometry().extents();
  const auto& records = metadata.lime_records;
  // A record that came with the field is kept; otherwise one is made of `body`.
  const auto kept_or_new_record = [&](const char* type, const std::string& body, LimeFlags flags) {
    return records.count(type) > 0 ? lime_text_record(type, records.at(type), flags)
                                   : xml_record(type, body, flags);
  };
  const std::string keys = xml_escaped(key_lines(metadata));
  std::string head = scidac_file_record(n);
  head += kept_or_new_record("scidac-file-xml", "<title>Gauge field written by minioverlap</title>",
                             LimeFlags::ends_message);
  head += scidac_field_record(xml_escaped(key_or(metadata, "CREATION_DATE", no_date)),
                              "QDP_D3_ColorMatrix", 1, sizeof(ColourMatrix), 4);
  head += kept_or_new_record("scidac-record-xml", "<info>SU(3) links\n" + keys + "</info>",
                             LimeFlags::none);
  head += xml_record(
      "ildg-format",
      fmt::format(R"(<ildgFormat xmlns="http://www.lqcd.org/ildg"><version>1.0</version>)"
                  "<field>su3gauge</field><precision>64</precision><lx>{}</lx><ly>{}</ly>"
                  "<lz>{}</lz><lt>{}</lt></ildgFormat>",
                  n[0], n[1], n[2], n[3]));
  head += lime_text_record("ildg-data-lfn", key_or(metadata, "ILDG_LFN", no_lfn), LimeFlags::none);
  file.comm().broadcast(head);

  StoredLinks stored;
  stored.extents = n;
  stored.offset = static_cast<Index>(head.size()) + lime_header_bytes;
  stored.encoding = big_endian(8);
  stored.checksum_kind = ChecksumKind::scidac;
  file.write_once(0, head + lime_header("ildg-binary-data", stored.bytes(), LimeFlags::none));
  std::string tail = scidac_checksum_record(write_links(file, stored, field).value);
  // QIO expects its own records first, while tmLQCD looks for this one anywhere.
  if (records.count("xlf-info") > 0) {
    tail += lime_text_record("xlf-info", records.at("xlf-info"), LimeFlags::whole_message);
  }
  file.write_once(stored.end(), tail);
}

}  // namespace minioverlap::detail
