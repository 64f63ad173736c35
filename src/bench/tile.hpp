#pragma once

// The tiled problem: a field and a source on an 8^4 lattice, the tile, are repeated over the whole
// lattice and put in a random gauge g (random_gauge.hpp):
//
//   U_mu(n) = g(n) U_mu^tile(n mod 8) g(n + mu)^+,   v(n) = g(n) v^tile(n mod 8).
//
// With periodic boundaries, Q acts on such a vector as it does on the tile. So the answer at every
// site is g(n) (sign(Q^tile) v^tile)(n mod 8), and the work per site is the same at any size.
//
// Each rank has a whole tile of its own, so nothing here communicates but Tile::repeated_field().

#include <functional>
#include <optional>
#include <vector>

#include "bench/faults.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

class Tile {
 public:
  static constexpr int extent = 8;

  /// A vector on the tile, in the natural order of its components.
  using Components = std::vector<Complex>;

  struct Answer {
    Components components;
    /// It is NaN if the answer could not be certified.
    double error_bound = 0;
  };

  /// `options` must be periodic in time. `smear` is empty, or is what the large field will undergo.
  Tile(const WilsonOptions& options, const std::function<GaugeField(const GaugeField&)>& smear);

  /// Whether this is the operator for which the program stores values of the answer.
  static bool has_stored_answer(const WilsonOptions& options, bool smeared);

  /// The field on the whole lattice, before any smearing. It obeys Fault::link.
  GaugeField repeated_field(const Geometry& geometry, Fault fault) const;

  /// Sources are counted from 0.
  Components source(int number) const;
  /// sign(Q^tile) source(number), by another method than the timed one, and to a tighter tolerance.
  Answer answer(int number) const;

  /// How far the answer for source 0 is from values that are stored in the program, relative to its
  /// norm. Those exist only for the standard operator.
  std::optional<double> distance_from_stored(const Components& first_answer) const;

 private:
  GaugeField field_;
  WilsonOperator q_;
  bool is_standard_;
};

/// A vector of the tile, repeated over the lattice of `q` and put in its random gauge.
Vector repeated_vector(const Tile::Components& components, const HermitianOperator& q,
                       const Geometry& geometry);

}  // namespace minioverlap::bench
