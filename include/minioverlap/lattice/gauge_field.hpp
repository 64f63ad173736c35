#pragma once

#include <vector>

#include "minioverlap/core/memory.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

/// A rank's links as kernels see them. Sites have local coordinates; where the lattice is
/// distributed, -1 and the local extent name copies of the neighbours' sites.
struct LinkView {
  Kokkos::View<ColourMatrix*> links;
  union {
    /// 1 in the directions that are partitioned among ranks, and 0 in the others.
    Coordinates halo_depth{};
    /// The released name of halo_depth.
    Coordinates border;
  };
  union {
    /// The local extents plus twice the depth of the halo.
    Coordinates padded_extents{};
    /// The released name of padded_extents.
    Coordinates box;
  };

  KOKKOS_FUNCTION ColourMatrix& operator()(const Coordinates& x, int mu) const {
    return links(4 * padded_extents.index_of(x + halo_depth) + mu);
  }
  KOKKOS_FUNCTION Coordinates neighbour(const Coordinates& x, int mu, int step) const {
    return halo_depth[mu] > 0 ? x.with(mu, x[mu] + step) : padded_extents.neighbour(x, mu, step);
  }
};

/// The links U_mu(n) from site n to n + mu. They need not be unitary. Copies share their data.
class GaugeField {
 public:
  /// Unit links. Throws InputError if they do not fit in memory.
  explicit GaugeField(const Geometry& geometry);
  /// From this rank's links: four for each site, x running fastest.
  GaugeField(const Geometry& geometry, const std::vector<ColourMatrix>& local_links);

  const Geometry& geometry() const { return geometry_; }
  /// After changing links through this view, call update_halo().
  const LinkView& view() const { return view_; }
  std::vector<ColourMatrix> local_links() const;

  /// Fetches the neighbours' links, of all directions or of one. Collective.
  void update_halo() const;
  void update_halo(int mu) const;
  // The released names of update_halo().
  void update_border() const { update_halo(); }
  void update_border(int mu) const { update_halo(mu); }

  static double bytes(const Geometry& geometry);
  /// With the copies that it takes to read or write it.
  static Footprint footprint_with_file(const Geometry& geometry) {
    return {2 * bytes(geometry), bytes(geometry)};
  }

 private:
  Geometry geometry_;
  LinkView view_;
};

}  // namespace minioverlap
