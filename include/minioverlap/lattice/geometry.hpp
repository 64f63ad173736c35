#pragma once

// The four-dimensional periodic lattice, and its division among MPI ranks.
//
// The ranks form a four-dimensional rank grid. Each holds a local lattice of extents / grid sites.
// A dimension with more than one rank is called partitioned, and needs a halo. Sites and ranks are
// both numbered with x running fastest. Only the constructor of Geometry is collective.

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

inline constexpr int time_direction = 3;
inline constexpr int max_extent = 4096;

/// A site, or the extents of a lattice or of a grid, in the order x, y, z, t.
struct Coordinates {
  int values[4] = {0, 0, 0, 0};  // NOLINT: std::array is not available in device code

  KOKKOS_FUNCTION int& operator[](int mu) { return values[mu]; }
  KOKKOS_FUNCTION int operator[](int mu) const { return values[mu]; }

  KOKKOS_FUNCTION Index volume() const {
    return Index{values[0]} * values[1] * values[2] * values[3];
  }
  /// The number of a site within these extents; x runs fastest.
  KOKKOS_FUNCTION Index index_of(const Coordinates& x) const {
    return x[0] + values[0] * (x[1] + values[1] * (x[2] + values[2] * Index{x[3]}));
  }
  /// The inverse of index_of().
  KOKKOS_FUNCTION Coordinates site_at(Index index) const {
    Coordinates x;
    for (int mu = 0; mu < 4; ++mu) {
      x[mu] = static_cast<int>(index % values[mu]);
      index /= values[mu];
    }
    return x;
  }
  /// The site one step forward (+1) or backward (-1) from x, wrapping round these extents.
  KOKKOS_FUNCTION Coordinates neighbour(Coordinates x, int mu, int step) const {
    x[mu] += step;
    if (x[mu] < 0) x[mu] = values[mu] - 1;
    if (x[mu] == values[mu]) x[mu] = 0;
    return x;
  }
  /// A copy with one entry replaced.
  KOKKOS_FUNCTION Coordinates with(int mu, int value) const {
    Coordinates x = *this;
    x[mu] = value;
    return x;
  }

  // Arithmetic works on each direction by itself.
  KOKKOS_FUNCTION Coordinates operator+(Coordinates x) const {
    for (int mu = 0; mu < 4; ++mu) x[mu] += values[mu];
    return x;
  }
  KOKKOS_FUNCTION Coordinates operator*(Coordinates x) const {
    for (int mu = 0; mu < 4; ++mu) x[mu] *= values[mu];
    return x;
  }
  KOKKOS_FUNCTION Coordinates operator/(Coordinates x) const {
    for (int mu = 0; mu < 4; ++mu) x[mu] = values[mu] / x[mu];
    return x;
  }
  bool operator==(const Coordinates& x) const { return std::equal(values, values + 4, x.values); }
  bool operator!=(const Coordinates& x) const { return !(*this == x); }
};

/// As in "16x16x16x32".
std::string to_string(const Coordinates& extents);

/// Reads 16x16x16x32, 16.16.16.32, 16^3x32, or 16 for all four. Throws InputError otherwise.
Coordinates parse_extents(std::string_view text);

/// Throws InputError unless every extent is between 2 and max_extent.
void check_extents(const Coordinates& extents);

/// A periodic lattice, divided into equal local lattices, one for each rank.
class Geometry {
 public:
  /// `grid` gives the ranks in each direction. The default has little halo, and local lattices that
  /// fill the SIMD lanes. On several nodes, comm() numbers the ranks anew, so that each node holds
  /// a compact block of the grid; rank 0 keeps its number. Collective. Throws InputError if the
  /// ranks do not divide the lattice.
  Geometry(const Communicator& comm, const Coordinates& extents,
           const std::optional<Coordinates>& grid = std::nullopt);
  /// Rank 0's part in a job that is not running, for its sizes. comm() is this process alone.
  static Geometry planned(int ranks, const Coordinates& extents,
                          const std::optional<Coordinates>& grid = std::nullopt);

  const Communicator& comm() const { return comm_; }
  const Coordinates& extents() const { return extents_; }
  const Coordinates& grid() const { return grid_; }
  /// The extents of this rank's local lattice, and the global coordinates of its first site.
  Coordinates local() const { return extents_ / grid_; }
  Coordinates origin() const { return position() * local(); }
  /// This rank's place in the grid.
  Coordinates position() const { return grid_.site_at(comm_.rank()); }

  /// Whether this dimension is partitioned.
  bool is_distributed(int mu) const { return grid_[mu] > 1; }
  /// The rank one step forward (+1) or backward (-1) in the periodic rank grid.
  int neighbour_rank(int mu, int step) const;
  /// The number of a global site within this rank's local lattice, if it is there.
  std::optional<Index> local_index(const Coordinates& global) const;

 private:
  Communicator comm_;
  Coordinates extents_;
  Coordinates grid_;
};

/// The rank grid with the least halo, if that many ranks divide the lattice.
std::optional<Coordinates> best_grid(const Coordinates& extents, int ranks);

}  // namespace minioverlap
