// The NERSC format: a text header of lines "KEY = value", and then the links, each with two or
// three rows. Its checksum is the sum of their 32-bit words.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "io/gauge_formats.hpp"
#include "io/gauge_metadata.hpp"
#include "io/key_value_header.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "io/stored_links.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::detail {
namespace {

/// How many rows of the first links have a norm near 1, if their reals are read as `number`.
int count_unit_rows(const InputFile& file, const StoredLinks& stored, const Encoding& number) {
  const std::string sample = file.read(stored.offset, 64 * stored.link_bytes());
  int count = 0;
  for (std::size_t at = 0; at < sample.size();) {
    double squares = 0;
    for (int i = 0; i < 6; ++i) {
      squares += std::pow(number.real(&sample[at]), 2);
      at += number.bytes;
    }
    if (squares > 0.25 && squares < 4) ++count;
  }
  return count;
}

/// Sets the precision and the byte order. Writers disagree on what a missing key or suffix means,
/// so the size of the file decides the first if need be, and the data decides the second.
void find_encoding(const InputFile& file, const KeyValueHeader& keys, GaugeHeader& header) {
  StoredLinks& stored = header.links;
  const std::string stated = keys.has("FLOATING_POINT") ? keys.text("FLOATING_POINT") : "";
  const std::string name = lower_case(stated);
  const std::string precision = name.substr(0, 6);
  const std::string suffix = name.substr(precision.size());
  const bool known = (precision == "ieee32" || precision == "ieee64") &&
                     (suffix.empty() || suffix == "big" || suffix == "little");
  if (!known && !name.empty()) {
    throw InputError("FLOATING_POINT = " + printable(stated) + " is not IEEE32 or IEEE64");
  }
  stored.encoding = suffix == "little" ? little_endian(8) : big_endian(8);
  const bool is_single = name.empty() ? file.size() != stored.end() : precision == "ieee32";
  if (is_single) stored.encoding.bytes = 4;
  file.expect_size(stored.end(), "a " + to_string(stored.extents) + " field");

  Encoding swapped = stored.encoding;
  swapped.big_endian = !swapped.big_endian;
  if (count_unit_rows(file, stored, swapped) >
      2 * count_unit_rows(file, stored, stored.encoding) + 16) {
    stored.encoding = swapped;
    if (!suffix.empty()) {
      header.warnings.push_back("the data has the other byte order than " + stated);
    }
  }
}

/// A unit in the last place of a printed number, between 1e-6 and 1e-4.
double printed_precision(const std::string& text) {
  const std::size_t point = text.find('.');
  if (point == std::string::npos || text.find_first_of("eEdD") != std::string::npos) return 1e-6;
  return std::clamp(std::pow(10., -static_cast<double>(text.size() - point - 1)), 1e-6, 1e-4);
}

}  // namespace

GaugeHeader parse_nersc(const InputFile& file) {
  const KeyValueHeader keys(file);
  GaugeHeader header;
  header.format = "nersc";
  header.links.offset = keys.end();
  header.links.checksum_kind = ChecksumKind::nersc;
  const std::string type = lower_case(keys.text("DATATYPE"));
  if (type != "4d_su3_gauge" && type != "4d_su3_gauge_3x3") {
    throw InputError("DATATYPE = " + printable(keys.text("DATATYPE")) +
                     " is not a 4D SU(3) gauge field");
  }
  header.links.rows = type == "4d_su3_gauge" ? 2 : 3;
  for (int mu = 0; mu < 4; ++mu) {
    header.links.extents[mu] =
        keys.parse(fmt::format("DIMENSION_{}", mu + 1), [](const std::string& text) {
          return static_cast<int>(parse_integer(text, 2, max_extent));
        });
  }
  find_encoding(file, keys, header);
  for (const auto& [key, value] : keys.values()) add_key(header.metadata, key, value);
  if (keys.has("CHECKSUM")) header.checksum = keys.parse("CHECKSUM", parse_checksum);
  const auto stated_value = [&](const char* key) -> std::optional<double> {
    if (!keys.has(key)) return std::nullopt;
    // A number with few digits widens the tolerance only if a checksum vouches for the links.
    if (header.checksum) {
      header.tolerance = std::max(header.tolerance, printed_precision(keys.text(key)));
    }
    return keys.parse(key, parse_number);
  };
  header.plaquette = stated_value("PLAQUETTE");
  header.link_trace = stated_value("LINK_TRACE");
  return header;
}

void write_nersc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata) {
  const Coordinates& n = field.geometry().extents();
  std::string keys =
      "BEGIN_HEADER\nHDR_VERSION = 1.0\nDATATYPE = 4D_SU3_GAUGE_3x3\nSTORAGE_FORMAT = 1.0\n";
  for (int mu = 0; mu < 4; ++mu) keys += fmt::format("DIMENSION_{} = {}\n", mu + 1, n[mu]);
  keys += fmt::format("LINK_TRACE = {:.12f}\n", link_trace(field));
  keys += fmt::format("PLAQUETTE = {:.12f}\n", plaquette(field));
  GaugeMetadata all = metadata;  // with the keys that some readers insist on
  for (int mu = 1; mu <= 4; ++mu) add_key(all, fmt::format("BOUNDARY_{}", mu), "PERIODIC");
  add_key(all, "ENSEMBLE_ID", "minioverlap");
  add_key(all, "SEQUENCE_NUMBER", "1");
  add_key(all, "CREATOR", "minioverlap");
  keys += key_lines(all) + "FLOATING_POINT = IEEE64BIG\n";
  file.comm().broadcast(keys);
  const auto header = [&](std::uint64_t sum) {
    return fmt::format("{}CHECKSUM = {:08x}\nEND_HEADER\n", keys, sum);
  };

  // The header has the same length for every checksum, and is written last.
  StoredLinks stored;
  stored.extents = n;
  stored.offset = static_cast<Index>(header(0).size());
  stored.encoding = big_endian(8);
  stored.checksum_kind = ChecksumKind::nersc;
  const Checksums sums = write_links(file, stored, field);
  file.write_once(0, header(sums.value));
}

}  // namespace minioverlap::detail
