#pragma once

// Everything in a propagator file but the numbers: NumPy's header and a JSON description, or
// SciDAC's records with the XML that Chroma expects. Nothing here communicates or writes.

#include <cstdint>
#include <string>
#include <vector>

#include "io/lime.hpp"
#include "io/records.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/overlap/propagator_file.hpp"

namespace minioverlap::detail {

/// 4 x 4 spins and 3 x 3 colours, in complex doubles.
inline constexpr Index propagator_site_bytes = Index{144} * 16;

/// A file is, for each mass in turn, a head, the sites in their global order, and a tail.
struct PropagatorFormat {
  Encoding encoding;
  GammaBasis basis = GammaBasis::paper;
  /// Whether each tail is SciDAC's checksum record. If not, `ending` follows the last mass.
  bool has_checksum = false;
  std::vector<std::string> heads;
  std::string ending{};

  /// Its length does not depend on the checksum.
  std::string tail(std::size_t mass, std::uint64_t checksum) const {
    if (has_checksum) return scidac_checksum_record(checksum);
    return mass + 1 == heads.size() ? ending : "";
  }
};

/// The format that the extension of `path` asks for. Throws InputError if the description of the
/// kernel lacks a key, or is not plain text.
PropagatorFormat propagator_format(const std::string& path, const Coordinates& extents,
                                   const PropagatorDescription& description);

}  // namespace minioverlap::detail
