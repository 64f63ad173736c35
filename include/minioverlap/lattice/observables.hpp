#pragma once

// Numbers that describe a whole gauge field: the plaquette, the link trace, the topological charge,
// how far the links are from SU(3), and a hash. All functions are collective, need an up-to-date
// halo, and return the same on every rank.

#include <cstdint>

#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap {

/// The mean over sites and planes of Re tr U_p / 3.
double plaquette(const GaugeField& field);

/// The mean of Re tr U / 3.
double link_trace(const GaugeField& field);

/// -sum_n Re tr(F_xy F_zt - F_xz F_yt + F_xt F_yz) / (4 pi^2), where F is the traceless
/// anti-Hermitian part of the mean of a site's four plaquettes in a plane. On a smooth field it is
/// near an integer, and the index of the overlap operator is minus that.
double gluonic_charge(const GaugeField& field);

/// What the links are, as opposed to what a file says they are.
struct LinkProperties {
  /// The numbers of links that hold NaN or infinity, and of links that are zero.
  Index not_finite = 0;
  Index zero = 0;
  /// The largest entry of U U^+ - 1: over all links, and over those that are not zero.
  double unitarity_deviation = 0;
  double nonzero_unitarity_deviation = 0;
  /// The links in time on the last time slice all have determinant -1, and those on the first do
  /// not: the antiperiodic sign is stored in the field.
  bool holds_time_sign = false;
  /// The largest distance of a last row from the one that SU(3) implies, that sign aside.
  double last_row_deviation = 0;
};
LinkProperties inspect_links(const GaugeField& field);

/// The released name of LinkProperties.
using LinkSurvey = LinkProperties;
/// The released name of inspect_links().
inline LinkProperties survey_links(const GaugeField& field) { return inspect_links(field); }

/// A hash of every bit of every link and of its place. It does not depend on the ranks.
std::uint64_t fingerprint(const GaugeField& field);

}  // namespace minioverlap
