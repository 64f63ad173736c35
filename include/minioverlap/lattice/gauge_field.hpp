#pragma once

// The gauge field: a 3x3 matrix U_mu(n) for each site n and direction mu, in the memory of the
// default execution space.
//
// Each rank holds the links of its local lattice. In every partitioned dimension it also holds a
// halo: one layer of its neighbours' links on either side, corners included. Sites are stored with
// x running fastest, and the four links of a site lie together. The constructors are collective.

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

  // GCC deletes the implicit default constructor of a class with such unions.
  KOKKOS_FUNCTION LinkView() {}  // NOLINT(modernize-use-equals-default)
  KOKKOS_FUNCTION LinkView(const Kokkos::View<ColourMatrix*>& all, const Coordinates& depth,
                           const Coordinates& extents)
      : links(all), halo_depth(depth), padded_extents(extents) {}

  /// U_mu(x).
  KOKKOS_FUNCTION ColourMatrix& operator()(const Coordinates& x, int mu) const {
    return links(4 * padded_extents.index_of(x + halo_depth) + mu);
  }
  /// The site one step forward (+1) or backward (-1). It lies in the halo if the step leaves the
  /// local lattice in a partitioned dimension, and wraps round in the others.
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
  /// A copy of this rank's links on the host, without the halo, in the constructor's order.
  std::vector<ColourMatrix> local_links() const;

  /// Fetches the neighbours' links, of all directions or of one. Collective.
  void update_halo() const;
  void update_halo(int mu) const;
  // The released names of update_halo().
  void update_border() const { update_halo(); }
  void update_border(int mu) const { update_halo(mu); }

  /// The memory of one field on each rank, halo included.
  static double bytes(const Geometry& geometry);
  /// The memory of a field together with the copies that it takes to read or write it.
  static Footprint footprint_with_file(const Geometry& geometry) {
    return {2 * bytes(geometry), bytes(geometry)};
  }

 private:
  Geometry geometry_;
  LinkView view_;
};

}  // namespace minioverlap
