#pragma once

// Smearing mixes each link U with a sum S of staples, the three-link paths between its ends:
//
//   stout and HEX:  U' = exp(TA(w S U^+)) U, where TA is the traceless anti-Hermitian part;
//   HYP:            U' = the projection to SU(3) of (1 - alpha) U + alpha S / (number of staples).
//
// Stout has one level, and w is its weight. HYP and HEX have three nested levels, each with a
// weight alpha, whose staples stay within the hypercubes that touch the link. For HEX, w is alpha
// over the number of staples.

#include <string>
#include <vector>

#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

/// Stout: Morningstar and Peardon, hep-lat/0311018. HYP: Hasenfratz and Knechtli, hep-lat/0103029.
/// HEX: Capitani, Duerr and Hoelbling, hep-lat/0607006.
enum class SmearingKind { none, stout, hyp, hex };

/// In the order of SmearingKind.
std::vector<std::string> smearing_names();

struct Smearing {
  SmearingKind kind = SmearingKind::none;
  int steps = 1;
  /// One for stout; three for HYP and HEX, the outermost level's first. Empty for the usual ones.
  std::vector<double> weights{};

  bool changes_links() const { return kind != SmearingKind::none && steps > 0; }
  /// `weights`, or else 0.1 for stout, 0.75, 0.6, 0.3 for HYP, and 0.95, 0.76, 0.38 for HEX.
  std::vector<double> weights_in_use() const;
  /// Throws InputError if the steps are negative, or the weights do not fit the kind.
  void check() const;
  /// What smear() allocates on each rank: at most six fields.
  double bytes(const Geometry& geometry) const;
};

/// As in "2 x stout(0.1)" or "none". Equal smearings give equal text.
std::string to_string(const Smearing& smearing);

/// The field with all four directions smeared; `field` stays as it is. Collective.
///
/// Zero links, as at an open boundary, stay zero. A boundary sign stored in the links takes no
/// part, and is stored in the result too. HYP gives links in SU(3) to a few roundings. Stout and
/// HEX only rotate a link, so they do the same for links in SU(3), and keep any greater defect.
/// Throws InputError if a link is not finite, or HYP meets a singular matrix.
GaugeField smear(const GaugeField& field, const Smearing& smearing);

}  // namespace minioverlap
