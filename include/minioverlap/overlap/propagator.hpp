#pragma once

// Quark propagators S = D(mu)^-1 from twelve sources, one for each spin and colour, and the pion's
// correlator
//
//   C(t) = sum over space of tr S^+ S,   t time slices after the source.
//
// The solutions are contracted as they arrive, so a whole propagator is never held in memory.

#include <cstdint>
#include <vector>

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap {

/// Twelve sources, one for each spin and colour, that share a profile in space and time.
struct PropagatorSource {
  enum class Shape {
    point,  ///< 1 at the site
    wall,   ///< 1 on the whole of the site's time slice
    z2      ///< 1 or -1 there, at random
  };
  Shape shape = Shape::point;
  Coordinates site{};
  /// The seed of the Z2 noise, which does not depend on ranks, threads or lanes.
  std::uint64_t seed = 1;

  /// Source number 3 spin + colour. Collective. Throws InputError if the site is off the lattice.
  Vector right_hand_side(const WilsonOperator& q, int number) const;
  /// The released name of right_hand_side().
  Vector column(const WilsonOperator& q, int number) const { return right_hand_side(q, number); }
};

struct PionCorrelator {
  /// C(t) = the sum over space of tr S^+ S, where S = D^-1 from the source, t slices later.
  std::vector<double> values;
  /// One for each spin and colour; from pion_correlator(), up to the first that failed.
  std::vector<SolveResult> solves;
  /// As `values`, with the contact term subtracted: S = (D^-1 - 1) / (1 - mass).
  std::vector<double> subtracted{};

  /// Whether all twelve solves are certified.
  bool certified() const;
};

/// Solves for the twelve sources at each mass, as solve_all() does, and ends soon after a failure.
/// The sink, if there is one, gets each solution. Collective.
std::vector<PionCorrelator> pion_correlators(OverlapOperator& d, const std::vector<double>& masses,
                                             const PropagatorSource& source,
                                             const SolveOptions& options = {},
                                             const SolutionSink& sink = {});

/// The same for the point sources at a site, and the mass of `d`.
PionCorrelator pion_correlator(OverlapOperator& d, const Coordinates& site,
                               const SolveOptions& options = {});

}  // namespace minioverlap
