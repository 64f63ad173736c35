#pragma once

// Quenched SU(3) gauge fields, drawn from the Wilson gauge action
//
//   S = beta sum_p (1 - Re tr U_p / 3),
//
// where p runs over the plaquettes, by a Markov chain of heatbath and overrelaxation updates. Both
// functions are collective, and throw InputError for a negative or infinite beta or a negative
// count.

#include <cstdint>
#include <functional>

#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

struct HeatbathOptions {
  /// The coupling of the Wilson gauge action.
  double beta = 6;
  std::uint64_t seed = 1;
  /// A sweep is one heatbath pass over all links and then `overrelaxations` passes.
  int sweeps = 100;
  int overrelaxations = 3;
  /// Start from random links, or else from unit links.
  bool hot_start = true;
  /// Called after each sweep with the number done.
  std::function<void(int, const GaugeField&)> observer{};
  /// Use the generator whose fields are the same to the last bit with every compiler and processor.
  /// It is also the faster one. The classic one makes other fields from the same seed.
  bool portable = false;
  /// The sweeps that the chain has behind it. Each sweep has its own random numbers.
  int first_sweep = 0;
};

/// A quenched SU(3) field, by Cabibbo-Marinari updates of three SU(2) subgroups. The field depends
/// on the options and the extents, not on ranks or threads. Collective.
GaugeField generate_quenched(const Geometry& geometry, const HeatbathOptions& options = {});

/// Applies more sweeps to a field, in place. With the right `first_sweep`, the result is that of a
/// chain that never stopped. Throws InputError unless the links are in SU(3). Collective.
void continue_quenched(const GaugeField& field, const HeatbathOptions& options);

}  // namespace minioverlap
