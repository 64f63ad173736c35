#pragma once

// Checks a gauge field that has been read: against the checksum, the plaquette and the link trace
// that its file states, and for links that are not in SU(3).

#include <string>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/stored_links.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap::detail {

struct CheckedField {
  /// The field, with what was measured on it and the warnings.
  GaugeFile file;
  /// A message for each check that failed. The caller decides whether to refuse the field.
  std::vector<std::string> failures;
};

/// `sums` are those of the bytes that were read. Throws InputError if a link is not finite.
/// Collective.
CheckedField check_field(const GaugeField& field, const Checksums& sums, const GaugeHeader& header);

}  // namespace minioverlap::detail
