#pragma once

// Moves the links of a gauge field between a file and the ranks, for every format, and computes the
// format's checksum of their bytes on the way. Both functions are collective.

#include <cstdint>
#include <optional>
#include <utility>

#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// In the standard order, the direction x, y, z, t runs fastest, and then the sites, with x
/// fastest.
enum class LinkOrder { standard, openqcd, ddalphaamg };
enum class ChecksumKind { none, nersc, scidac, milc };

/// Where and how a file holds its links.
struct StoredLinks {
  Coordinates extents;
  Index offset = 0;
  Encoding encoding{};
  ChecksumKind checksum_kind = ChecksumKind::none;
  LinkOrder order = LinkOrder::standard;
  /// The rows that are stored of each matrix. With two, the third follows from unitarity.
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

/// `grid` gives the ranks in each direction. Throws InputError if the field does not fit in memory.
std::pair<GaugeField, Checksums> read_links(const InputFile& file, const StoredLinks& stored,
                                            const std::optional<Coordinates>& grid);
Checksums write_links(const OutputFile& file, const StoredLinks& stored, const GaugeField& field);

}  // namespace minioverlap::detail
