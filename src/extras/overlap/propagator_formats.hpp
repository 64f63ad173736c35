#pragma once

// A format's own file says what stands round the numbers. Those all go through propagator_file.cpp.

#include "extras/formats/records.hpp"
#include "minioverlap/io/propagator_file.hpp"

namespace minioverlap::detail {

/// 4 x 4 spins and 3 x 3 colours, in complex doubles.
inline constexpr Index propagator_site_bytes = Index{144} * 16;

/// A file is, for each mass in turn, a head, the sites in their global order, and a tail.
struct PropagatorFormat {
  Encoding encoding;
  GammaBasis basis;
  bool has_checksum;
  std::vector<std::string> heads;
  /// From a mass and its checksum. Its length does not depend on the checksum.
  std::function<std::string(std::size_t, std::uint64_t)> tail;
};

PropagatorFormat npy_propagator(const Coordinates& extents, const PropagatorDescription& what);
PropagatorFormat scidac_propagator(const Coordinates& extents, const PropagatorDescription& what);

}  // namespace minioverlap::detail
