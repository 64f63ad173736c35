#pragma once

// The tiled problem: an 8^4 field and source, repeated over the lattice and put in a random gauge.
// Q then acts as it does on the tile, so the tile's answer gives the answer at every site.

#include "bench/verification.hpp"

namespace minioverlap::bench {

/// Each rank has a whole tile of its own, so nothing here communicates but field().
class Tile {
 public:
  static constexpr int extent = 8;

  /// `options` must be periodic in time.
  Tile(const WilsonOptions& options, const std::function<GaugeField(const GaugeField&)>& smear);

  /// Before any smearing. If `flawed`, one link of the whole lattice is slightly turned.
  GaugeField field(const Geometry& geometry, bool flawed) const;

  /// Vectors on the tile, in natural order. Sources count from 0.
  using Components = std::vector<Complex>;
  Components source(int number) const;
  struct Answer {
    Components components;
    /// NaN if there is none.
    double error_bound;
  };
  Answer answer(int number) const;

  /// The first answer's distance from the stored values, relative to its norm. They exist only for
  /// the standard operator.
  std::optional<double> distance_from_stored(const Components& first_answer) const;

 private:
  GaugeField field_;
  WilsonOperator q_;
  bool is_standard_;
};

/// A vector of the tile, repeated over the lattice of q and put in its gauge.
Vector spread(const Tile::Components& components, const HermitianOperator& q,
              const Geometry& geometry);

}  // namespace minioverlap::bench
