#pragma once

// Checks of an operator that need no stored answer, and so work at any size. They know nothing of
// its layout. All are collective.

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "core/random.hpp"
#include "core/target.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

/// g(n): a random SU(3) matrix that depends only on the global site.
KOKKOS_INLINE_FUNCTION ColourMatrix gauge_rotation(const Coordinates& extents,
                                                   const Coordinates& site) {
  detail::RandomStream random(0, extents.index_of(site), detail::Purpose::hot_start);
  return detail::random_su3(random);
}

/// U_mu(n) = g(n) link(n, mu) g(n + mu)^+, for a function of the global site.
template <class Link>
GaugeField in_random_gauge(const Geometry& geometry, const Link& link) {
  GaugeField field(geometry);
  const LinkView& u = field.view();
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  const Coordinates extents = geometry.extents();
  Kokkos::parallel_for(
      "minioverlap::bench::random_gauge", detail::set_up_range(0, local.volume()),
      KOKKOS_LAMBDA(Index site) {
        const Coordinates x = local.site_at(site);
        const Coordinates n = origin + x;
        const ColourMatrix here = gauge_rotation(extents, n);
        for (int mu = 0; mu < 4; ++mu) {
          u(x, mu) =
              here * link(n, mu) * gauge_rotation(extents, extents.neighbour(n, mu, 1)).adjoint();
        }
      });
  field.update_halo();
  return field;
}

using Spinor = std::array<Complex, 12>;

/// The vector of q that has these values at the global sites.
Vector vector_of(const HermitianOperator& q, const Geometry& geometry,
                 const std::function<Spinor(const Coordinates&)>& value_at);

/// Noise that any rank can work out for any site. If `single`, a float holds each part exactly.
Spinor uniform_spinor(const Coordinates& extents, const Coordinates& site, bool single = false);

/// out = Q in. The checks that take one can be shown a spoiled Q.
using Product = std::function<void(const Vector& out, const Vector& in)>;

/// The relative error on a plane wave, for an operator on free_field(). That field is in a random
/// gauge, so every link matters, and a clover term vanishes only if its plaquettes close.
GaugeField free_field(const Geometry& geometry);
double free_field_error(const HermitianOperator& q, const Product& product,
                        const Geometry& geometry, const WilsonOptions& options);

/// |Re x^+ Q y - Re (Q x)^+ y| for random unit vectors, scaled to about the relative size of Q -
/// Q^+.
double hermiticity_error(const HermitianOperator& q, const Product& product);

/// What rounding_error() claims to bound, measured for one random vector: the error of a product
/// with a term, against long double arithmetic on a sample of each rank's sites.
double measured_rounding(const HermitianOperator& q, bool single, const GaugeField& field,
                         const WilsonOptions& options);

/// v^+ |Q| v / v^+ v by Gauss quadrature, which must equal v^+ Q sign(Q) v / v^+ v.
struct MeanModulus {
  MeanModulus(const HermitianOperator& q, const Vector& v);

  /// The run of Lanczos behind it, with its Ritz values. The rest holds only if that converged.
  SignResult run;
  double value = 0;
  /// A bound, relative to the norm of Q.
  double error = 0;
};

/// |x - y| / |y|; overwrites x.
double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y);

// The tiled problem: an 8^4 field and source, repeated over the lattice and put in a random gauge.
// Q then acts as it does on the tile, so the tile's answer gives the answer at every site.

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
