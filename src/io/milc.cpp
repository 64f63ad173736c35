// The MILC format, version 5: a header of 96 bytes, and then the links in single precision, in
// either byte order. The header holds a magic number, the four extents, a date, the order of the
// sites, and two checksums.

#include <cstdint>
#include <string>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/gauge_metadata.hpp"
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

constexpr std::uint32_t milc_magic = 20103;
constexpr int milc_date_at = 20;
constexpr int milc_date_bytes = 64;
constexpr int milc_order_at = 84;
constexpr int milc_sums_at = 88;
constexpr int milc_header_bytes = 96;
/// In place of an unknown date, so that the same field always gives the same file.
constexpr const char* milc_no_date = "written by minioverlap";

StoredLinks milc_links(const Coordinates& extents, const Encoding& word) {
  StoredLinks stored;
  stored.extents = extents;
  stored.offset = milc_header_bytes;
  stored.encoding = word;
  stored.checksum_kind = ChecksumKind::milc;
  return stored;
}

}  // namespace

GaugeHeader parse_milc(const InputFile& file) {
  const std::string bytes = file.read(0, milc_header_bytes);
  // The magic number is small, so its most significant byte is zero.
  const Encoding word = bytes[0] == 0 ? big_endian(4) : little_endian(4);
  if (word.bits(bytes.data()) != milc_magic) {
    throw InputError("MILC files before version 5 are not supported");
  }
  if (word.bits(&bytes[milc_order_at]) != 0) {
    throw InputError("it is a MILC checkpoint with its own site order; save it in natural order");
  }
  Coordinates extents;
  for (int mu = 0; mu < 4; ++mu) extents[mu] = static_cast<int>(word.bits(&bytes[4 + 4 * mu]));
  check_extents(extents);
  GaugeHeader header;
  header.format = "milc";
  header.links = milc_links(extents, word);
  file.expect_size(header.links.end(), "a " + to_string(header.links.extents) + " field");
  header.checksum = word.bits(&bytes[milc_sums_at]) << 32U | word.bits(&bytes[milc_sums_at + 4]);
  const std::string stamp = bytes.substr(milc_date_at, milc_date_bytes);
  const std::string date = stamp.substr(0, stamp.find('\0'));
  if (date != milc_no_date) add_key(header.metadata, "CREATION_DATE", date);
  return header;
}

void write_milc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata) {
  const Encoding word = little_endian(4);
  const StoredLinks stored = milc_links(field.geometry().extents(), word);
  const std::uint64_t sums = write_links(file, stored, field).value;

  std::string header(milc_header_bytes, '\0');
  word.put_bits(header.data(), milc_magic);
  for (int mu = 0; mu < 4; ++mu) word.put_bits(&header[4 + 4 * mu], stored.extents[mu]);
  key_or(metadata, "CREATION_DATE", milc_no_date).copy(&header[milc_date_at], milc_date_bytes - 1);
  word.put_bits(&header[milc_sums_at], sums >> 32U);
  word.put_bits(&header[milc_sums_at + 4], sums);
  file.write_once(0, header);
}

}  // namespace minioverlap::detail
