#include "extras/formats/gauge_formats.hpp"

namespace minioverlap::detail {
namespace {

constexpr int openqcd_header_bytes = 24;
constexpr Encoding openqcd_integer{4, false};
constexpr Encoding openqcd_real{8, false};

}  // namespace

std::vector<GaugeHeader> parse_openqcd(const InputFile& file) {
  if (file.size() < openqcd_header_bytes) return {};
  const std::string bytes = file.read(0, openqcd_header_bytes);
  Coordinates n;
  bool even = true;
  for (int i = 0; i < 4; ++i) {
    const std::uint64_t extent = openqcd_integer.bits(&bytes[std::size_t{4} * i]);
    if (extent < 2 || extent > max_extent) return {};
    n[i] = static_cast<int>(extent);
    even = even && extent % 2 == 0;
  }
  const auto reading = [&](const char* format, const Coordinates& extents, LinkOrder order) {
    GaugeHeader header{format,
                       {extents, openqcd_header_bytes, openqcd_real, ChecksumKind::none, order}};
    header.plaquette = openqcd_real.real(&bytes[16]) / 3;
    return header;
  };
  std::vector<GaugeHeader> readings;
  if (even) readings.push_back(reading("openqcd", {{n[1], n[2], n[3], n[0]}}, LinkOrder::openqcd));
  readings.push_back(reading("ddalphaamg", {{n[3], n[2], n[1], n[0]}}, LinkOrder::ddalphaamg));
  const StoredLinks& stored = readings[0].links;
  file.expect_size(stored.end(), "a " + to_string(stored.extents) + " openQCD field");
  return readings;
}

void write_openqcd(const OutputFile& file, const GaugeField& field,
                   const GaugeMetadata& /*metadata*/) {
  const Coordinates& n = field.geometry().extents();
  std::string header(openqcd_header_bytes, '\0');
  for (int i = 0; i < 4; ++i) openqcd_integer.put_bits(&header[std::size_t{4} * i], n[(i + 3) % 4]);
  openqcd_real.put_real(&header[16], 3 * plaquette(field));
  file.write_once(0, header);
  write_links(file, {n, openqcd_header_bytes, openqcd_real, ChecksumKind::none, LinkOrder::openqcd},
              field);
}

}  // namespace minioverlap::detail
