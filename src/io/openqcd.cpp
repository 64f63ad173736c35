// The formats of openQCD and DD-alphaAMG. Both are little-endian, and have no magic number and no
// checksum. A header of four extents and the mean trace of the plaquette precedes the links, in
// double precision. openQCD gives the extents as t, x, y, z, and DD-alphaAMG as t, z, y, x. They
// also order the links differently, so only the plaquette tells the two apart.

#include <cstdint>
#include <string>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "io/stored_links.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {
namespace {

constexpr int openqcd_plaquette_at = 16;
constexpr int openqcd_header_bytes = 24;
constexpr Encoding openqcd_integer = little_endian(4);
constexpr Encoding openqcd_real = little_endian(8);

StoredLinks openqcd_links(const Coordinates& extents, LinkOrder order) {
  StoredLinks stored;
  stored.extents = extents;
  stored.offset = openqcd_header_bytes;
  stored.encoding = openqcd_real;
  stored.order = order;
  return stored;
}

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
    GaugeHeader header;
    header.format = format;
    header.links = openqcd_links(extents, order);
    header.plaquette = openqcd_real.real(&bytes[openqcd_plaquette_at]) / 3;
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
  openqcd_real.put_real(&header[openqcd_plaquette_at], 3 * plaquette(field));
  file.write_once(0, header);
  write_links(file, openqcd_links(n, LinkOrder::openqcd), field);
}

}  // namespace minioverlap::detail
