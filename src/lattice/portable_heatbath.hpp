#pragma once

#include <vector>

#include "lattice/colouring.hpp"
#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap::detail {
namespace portable {
struct LinkPacks;
}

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
