#pragma once

// The problem that the benchmark solves: a gauge field and its sources. It is either the quenched
// one (quenched.hpp) or the tiled one (tile.hpp).

#include <optional>

#include "bench/settings.hpp"
#include "bench/tile.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

class Problem {
 public:
  /// Both arguments must outlive it.
  Problem(const Geometry& geometry, const Settings& settings);

  const Geometry& geometry() const { return geometry_; }
  /// Makes the field, and smears it if the settings say so. It is collective.
  GaugeField make_field() const;
  /// Makes the source with this number, in the layout of `q`. Sources are counted from 0.
  Vector make_source(const HermitianOperator& q, int number) const;
  /// It is set only for the tiled problem, and then gives the known answers.
  const std::optional<Tile>& tile() const { return tile_; }

 private:
  GaugeField make_unsmeared_field() const;

  const Geometry& geometry_;
  const Settings& settings_;
  std::optional<Tile> tile_;
};

}  // namespace minioverlap::bench
