#pragma once

#include <vector>

#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap::detail {
namespace portable {
struct LinkPacks;
}

/// Colours the sites so that neighbours differ. Links of one direction and colour then share no
/// plaquette, and can be updated together.
struct Colouring {
  explicit Colouring(const Coordinates& lattice)
      : extents(lattice), count((lattice[0] | lattice[1] | lattice[2] | lattice[3]) % 2 + 2) {}

  /// A ring of odd length needs a third colour for its last site.
  KOKKOS_FUNCTION int operator()(const Coordinates& global) const {
    int sum = 0;
    for (int nu = 0; nu < 4; ++nu) {
      const bool closes_odd_ring = extents[nu] % 2 == 1 && global[nu] == extents[nu] - 1;
      sum += closes_odd_ring ? 2 : global[nu] % 2;
    }
    return sum % count;
  }

  Coordinates extents;
  int count;
};

/// One step of a sweep: the update of the links of one direction and colour.
struct HeatbathPass {
  int sweep = 0;
  /// Otherwise it is an overrelaxation.
  bool heatbath = false;
  int mu = 0;
  int colour = 0;
};

/// The generator whose fields are the same everywhere. It leaves the field's border to the caller.
class PortableHeatbath {
 public:
  PortableHeatbath(GaugeField field, double beta, std::uint64_t seed);

  /// Makes every link uniform in the Haar measure.
  void randomise() const;
  void operator()(const HeatbathPass& pass) const;

 private:
  portable::LinkPacks packs(int colour, int mu) const;

  GaugeField field_;
  double beta_;
  std::uint64_t seed_;
  std::vector<Kokkos::View<Coordinates*>> sites_by_colour_;
};

}  // namespace minioverlap::detail
