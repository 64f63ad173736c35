#pragma once

#include <optional>

#include "extras/formats/records.hpp"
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

}  // namespace minioverlap::detail
