// ILDG and SciDAC, which differ only in the records that describe the links.

#include <fmt/core.h>

#include "core/names.hpp"
#include "io/gauge_formats.hpp"
#include "io/lime.hpp"
#include "io/text.hpp"

namespace minioverlap::detail {
namespace {

/// The text records that belong to the file's first field. Real files break XML's rules, so tags
/// are searched for, not parsed.
class Descriptions {
 public:
  explicit Descriptions(const InputFile& file) : file_(file), records_(list_lime_records(file)) {
    const auto is_data = [](const LimeRecord& r) {
      return r.type == "ildg-binary-data" || r.type == "scidac-binary-data";
    };
    const auto first = std::find_if(records_.begin(), records_.end(), is_data);
    if (first == records_.end())
      throw InputError("it has no record of links: it is cut short, or not a gauge field");
    data = *first;
    const auto second = std::find_if(first + 1, records_.end(), is_data);
    holds_more = second != records_.end();
    records_.erase(second, records_.end());
  }

  std::string text(const std::string& type) const {
    for (const LimeRecord& r : records_) {
      if (r.type == type) return file_.read(r.offset, std::min(r.length, max_header_bytes));
    }
    return "";
  }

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
  const InputFile& file_;
  std::vector<LimeRecord> records_;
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
  expect("scidac-private-record-xml", "datacount", {"4"});
  expect("scidac-private-record-xml", "typesize", {"72", "144"});
}

std::optional<Coordinates> stated_extents(const Descriptions& lime) {
  std::string text;
  for (const char* name : {"lx", "ly", "lz", "lt"}) text += lime.tag("ildg-format", name) + " ";
  if (words(text).size() != 4) text = lime.tag("scidac-private-file-xml", "dims");
  if (text.empty()) return std::nullopt;
  if (words(text).size() != 4) throw InputError("its lattice does not have four dimensions");
  return about_file("its extents", [&] { return parse_extents(text); });
}

std::optional<double> noted_plaquette(const std::string& note) {
  for (const std::string_view line : split(note, "\n")) {
    const std::vector<std::string_view> sides = split(line, "=");
    if (sides.size() == 2 && sides[0] == "plaquette")
      return std::atof(std::string(sides[1]).c_str());
  }
  return std::nullopt;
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
  if (stored.bytes() != lime.data.length) stored.encoding.bytes = 4;
  if (stored.bytes() != lime.data.length) {
    throw InputError(fmt::format(
        "its {} bytes of links do not fit a {} gauge field, which takes {} or {}", lime.data.length,
        to_string(stored.extents), stored.bytes(), 2 * stored.bytes()));
  }

  if (!lime.text("scidac-checksum").empty()) {
    header.checksum = parse_checksum(lime.tag("scidac-checksum", "suma")) << 32U |
                      parse_checksum(lime.tag("scidac-checksum", "sumb"));
  }
  header.plaquette_hint = noted_plaquette(lime.text("xlf-info"));
  if (lime.holds_more)
    header.warnings.emplace_back("it holds more than one field; the first is read");
  return header;
}

void write_ildg(const OutputFile& file, const GaugeField& field) {
  const Coordinates& n = field.geometry().extents();
  const auto xml = [](const char* type, const std::string& body,
                      LimeFlags flags = LimeFlags::none) {
    return lime_text_record(type, R"(<?xml version="1.0" encoding="UTF-8"?>)" + body, flags);
  };
  std::string head =
      xml("scidac-private-file-xml",
          fmt::format(
              "<scidacFile><version>1.1</version><spacetime>4</spacetime><dims>{} {} {} {} </dims>"
              "<volfmt>0</volfmt></scidacFile>",
              n[0], n[1], n[2], n[3]),
          LimeFlags::begins_message);
  head += xml("scidac-file-xml", "<title>Gauge field written by minioverlap</title>",
              LimeFlags::ends_message);
  head += xml("scidac-private-record-xml",
              "<scidacRecord><version>1.1</version><date>unknown</date><recordtype>0</recordtype>"
              "<datatype>QDP_D3_ColorMatrix</datatype><precision>D</precision><colors>3</colors>"
              "<spins>1</spins><typesize>144</typesize><datacount>4</datacount></scidacRecord>",
              LimeFlags::begins_message);
  head += xml("scidac-record-xml", "<info>SU(3) links</info>");
  head += xml("ildg-format",
              fmt::format(R"(<ildgFormat xmlns="http://www.lqcd.org/ildg"><version>1.0</version>)"
                          "<field>su3gauge</field><precision>64</precision><lx>{}</lx><ly>{}</ly>"
                          "<lz>{}</lz><lt>{}</lt></ildgFormat>",
                          n[0], n[1], n[2], n[3]));
  head += lime_text_record("ildg-data-lfn", "lfn://minioverlap", LimeFlags::none);

  const StoredLinks stored{
      n, static_cast<Index>(head.size()) + lime_header_bytes, {8, true}, ChecksumKind::scidac};
  file.write_once(0, head + lime_header("ildg-binary-data", stored.bytes(), LimeFlags::none));
  const std::uint64_t sums = write_links(file, stored, field).value;
  file.write_once(
      stored.end(),
      xml("scidac-checksum",
          fmt::format("<scidacChecksum><version>1.0</version><suma>{:x}</suma><sumb>{:x}</sumb>"
                      "</scidacChecksum>",
                      sums >> 32U, sums & 0xffffffffU),
          LimeFlags::ends_message));
}

}  // namespace minioverlap::detail
