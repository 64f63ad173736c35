// The formats whose header is a few binary words: MILC, openQCD and DD-alphaAMG.

#include <cstdint>
#include <string>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {
namespace {

constexpr std::uint32_t milc_magic = 20103;
constexpr int milc_date_at = 20;
constexpr int milc_date_bytes = 64;
constexpr int milc_order_at = 84;
constexpr int milc_sums_at = 88;
constexpr int milc_header_bytes = 96;
/// In place of an unknown date, so that the same field always gives the same file.
constexpr const char* milc_no_date = "written by minioverlap";

constexpr int openqcd_header_bytes = 24;
constexpr Encoding openqcd_integer{4, false};
constexpr Encoding openqcd_real{8, false};

}  // namespace

GaugeHeader parse_milc(const InputFile& file) {
  const std::string bytes = file.read(0, milc_header_bytes);
  const Encoding word{4, bytes[0] == 0};
  if (word.bits(bytes.data()) != milc_magic)
    throw InputError("MILC files before version 5 are not supported");
  if (word.bits(&bytes[milc_order_at]) != 0) {
    throw InputError("it is a MILC checkpoint with its own site order; save it in natural order");
  }
  GaugeHeader header{"milc", {{}, milc_header_bytes, word, ChecksumKind::milc}};
  for (int mu = 0; mu < 4; ++mu)
    header.links.extents[mu] = static_cast<int>(word.bits(&bytes[4 + 4 * mu]));
  check_extents(header.links.extents);
  file.expect_size(header.links.end(), "a " + to_string(header.links.extents) + " field");
  header.checksum = word.bits(&bytes[milc_sums_at]) << 32U | word.bits(&bytes[milc_sums_at + 4]);
  const std::string stamp = bytes.substr(milc_date_at, milc_date_bytes);
  const std::string date = stamp.substr(0, stamp.find('\0'));
  if (date != milc_no_date) add_key(header.metadata, "CREATION_DATE", date);
  return header;
}

void write_milc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata) {
  const Encoding word{4, false};
  const StoredLinks stored{field.geometry().extents(), milc_header_bytes, word, ChecksumKind::milc};
  const std::uint64_t sums = write_links(file, stored, field).value;

  std::string header(milc_header_bytes, '\0');
  word.put_bits(header.data(), milc_magic);
  for (int mu = 0; mu < 4; ++mu) word.put_bits(&header[4 + 4 * mu], stored.extents[mu]);
  key_or(metadata, "CREATION_DATE", milc_no_date).copy(&header[milc_date_at], milc_date_bytes - 1);
  word.put_bits(&header[milc_sums_at], sums >> 32U);
  word.put_bits(&header[milc_sums_at + 4], sums);
  file.write_once(0, header);
}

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
