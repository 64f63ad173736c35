
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>

#include "bench/verification.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {
namespace {

/// So small a lattice at beta 6.0 has a wide gap, and needs half the products of a large one. This
/// coupling and seed need about as many as 16^4 does at beta 6.0.
GaugeField tile_field() {
  HeatbathOptions options;
  options.portable = true;
  options.beta = 5.9;
  options.seed = 4;
  options.sweeps = 50;
  const Coordinates extents{{Tile::extent, Tile::extent, Tile::extent, Tile::extent}};
  return generate_quenched(Geometry(Communicator(), extents), options);
}

/// For each spin and colour, the first answer's sum over the tile, over its norm and the root of
/// the volume. That projects a unit vector, so the sums' error is at most the answer's.
/// They are from Zolotarev's method in double precision, with a bound of 5e-12.
constexpr std::array<Complex, 12> stored_sums{{
    {2.034738857751512e-04, -2.253909726252458e-03},
    {-3.970735077645908e-03, -4.402301467935758e-04},
    {-3.227807405191603e-05, -1.301698734921523e-04},
    {2.175851332300947e-03, -1.873829144971411e-03},
    {-2.690003164816429e-03, 2.331199228581308e-03},
    {2.256493323822947e-03, 4.056981998804253e-03},
    {1.430371312135212e-03, 2.524903405813201e-03},
    {1.099338719684964e-03, 3.769105102847078e-04},
    {4.829987790109035e-03, -8.097601731278684e-04},
    {-4.477579495512388e-03, -5.253685657692278e-03},
    {2.100421578188859e-03, 3.507616561548397e-03},
    {-2.025897424998716e-03, 5.075323141000802e-04},
}};

/// Tuning would take longer than the tile's few products.
WilsonOptions untuned(WilsonOptions options) {
  options.tuning = {1024, 1};
  options.self_halo.clear();
  return options;
}

KOKKOS_INLINE_FUNCTION Index place_in_tile(const Coordinates& site) {
  Index place = 0;
  for (int mu = 3; mu >= 0; --mu) place = place * Tile::extent + site[mu] % Tile::extent;
  return place;
}

}  // namespace

struct TiledLink {
  Kokkos::View<ColourMatrix*> links;
  bool flawed;

  KOKKOS_FUNCTION ColourMatrix operator()(const Coordinates& n, int mu) const {
    ColourMatrix link = links(4 * place_in_tile(n) + mu);
    if (flawed && n[0] + n[1] + n[2] + n[3] + mu == 0) {
      detail::Su2{{detail::math::sqrt(1 - 1e-8), 0}, {1e-4, 0}}.rotate(link, 0, 1);
    }
    return link;
  }
};

Tile::Tile(const WilsonOptions& options, const std::function<GaugeField(const GaugeField&)>& smear)
    : field_(tile_field()),
      q_(smear ? smear(field_) : field_, untuned(options)),
      is_standard_(options.kappa == WilsonOptions().kappa && options.csw == 0 && !smear) {}

GaugeField Tile::field(const Geometry& geometry, bool flawed) const {
  return in_random_gauge(geometry, TiledLink{field_.view().links, flawed});
}

Tile::Components Tile::source(int number) const {
  const Vector v = q_.space().zeros();
  q_.fill_random(v, ~std::uint64_t(1 + number));  // as --source random with that seed
  return q_.components(v);
}

Tile::Answer Tile::answer(int number) const {
  // Another method than the timed one, and a tighter tolerance.
  SignOptions options;
  options.tolerance = 1e-11;
  const Vector x = q_.from_components(source(number));
  const SignResult result = SignFunction(q_, "lanczos").apply(x, x, options);
  return {q_.components(x), result.certified() ? *result.error_bound() : NAN};
}

std::optional<double> Tile::distance_from_stored(const Components& first_answer) const {
  if (!is_standard_) return std::nullopt;
  std::array<Complex, 12> sums{};
  double squares = 0;
  for (std::size_t i = 0; i < first_answer.size(); ++i) {
    sums.at(i % 12) += first_answer[i];
    squares += std::norm(first_answer[i]);
  }
  const double scale = std::sqrt(squares) * extent * extent;
  double distance = 0;
  for (int i = 0; i < 12; ++i) distance += std::norm(sums.at(i) / scale - stored_sums.at(i));
  return std::sqrt(distance);
}

Vector spread(const Tile::Components& components, const HermitianOperator& q,
              const Geometry& geometry) {
  return vector_of(q, geometry, [&](const Coordinates& n) {
    const ColourMatrix g = gauge_rotation(geometry.extents(), n);
    const Complex* in_tile = &components[12 * place_in_tile(n)];
    Spinor rotated{};
    for (int i = 0; i < 12; ++i) {
      for (int j = 0; j < 3; ++j)
        rotated[i] += Complex(g(i % 3, j).re, g(i % 3, j).im) * in_tile[i - i % 3 + j];
    }
    return rotated;
  });
}

}  // namespace minioverlap::bench
