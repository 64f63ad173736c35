#pragma once

// A format's own file parses or writes its header. The links all go through stored_links.cpp.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/key_value_header.hpp"
#include "io/lime.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::detail {

enum class LinkOrder { standard, openqcd, ddalphaamg };
enum class ChecksumKind { none, nersc, scidac, milc };

/// Where and how a file holds its links.
struct StoredLinks {
  Coordinates extents;
  Index offset = 0;
  Encoding encoding{};
  ChecksumKind checksum_kind = ChecksumKind::none;
  LinkOrder order = LinkOrder::standard;
  int rows = 3;

  Index link_bytes() const { return Index{6} * rows * encoding.bytes; }
  Index bytes() const { return 4 * link_bytes() * extents.volume(); }
  Index end() const { return offset + bytes(); }
};

/// A pair of 32-bit sums has the first in its high half.
struct Checksums {
  std::uint64_t value = 0;
  /// As old versions of MILC computed it, with signed shifts.
  std::uint64_t signed_variant = 0;
};

/// Both are collective.
std::pair<GaugeField, Checksums> read_links(const InputFile& file, const StoredLinks& stored,
                                            const std::optional<Coordinates>& grid);
Checksums write_links(const OutputFile& file, const StoredLinks& stored, const GaugeField& field);

/// Adds a key, unless it is there already, is empty, or describes how one file stores its links.
void add_key(GaugeMetadata& metadata, std::string_view key, std::string_view value);

/// The value of a key, or `otherwise`.
std::string key_or(const GaugeMetadata& metadata, const std::string& key,
                   const std::string& otherwise);

/// A line "KEY = value" for each key that add_key() would take, as far as a header has room.
std::string key_lines(const GaugeMetadata& metadata);

/// What a file says about itself.
struct GaugeHeader {
  std::string format;
  StoredLinks links;
  std::optional<std::uint64_t> checksum{};
  std::optional<double> plaquette{};
  std::optional<double> link_trace{};
  /// How far the links may be from those two values, given the digits they are printed with.
  double tolerance = 1e-6;
  /// A plaquette in a note that some writers get wrong.
  std::optional<double> plaquette_hint{};
  std::vector<std::string> warnings{};
  GaugeMetadata metadata{};
};

// The parsers do not communicate. They make sure that the file is long enough for its links.
GaugeHeader parse_nersc(const InputFile& file);
GaugeHeader parse_lime(const InputFile& file, const std::optional<Coordinates>& given_extents);
GaugeHeader parse_milc(const InputFile& file);
/// openQCD and DD-alphaAMG have the same header, so this gives a reading for each that could be
/// meant; none if the file is neither.
std::vector<GaugeHeader> parse_openqcd(const InputFile& file);

void write_nersc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);
void write_ildg(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);
void write_milc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);
void write_openqcd(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);

}  // namespace minioverlap::detail
