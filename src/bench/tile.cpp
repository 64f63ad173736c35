#include "bench/tile.hpp"

#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>

#include "bench/faults.hpp"
#include "bench/random_gauge.hpp"
#include "bench/site_vectors.hpp"
#include "core/target.hpp"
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

/// So small a lattice at beta 6.0 has a wide gap, and needs half the matvecs of a large one. This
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

/// For each spin and colour, the first answer's sum over the tile, divided by its norm and by the
/// root of the volume. Each is the projection onto a unit vector, and those are orthogonal, so the
/// error of the sums is at most that of the answer. They are from Zolotarev's method in double
/// precision, with a bound of 5e-12.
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

/// Tuning would take longer than the tile's few matvecs, so it is fixed.
WilsonOptions options_for_tile(WilsonOptions options) {
  options.tuning = StencilTuning();
  options.tuning.slice_kb = 1024;
  options.tuning.batch = 1;
  options.self_halo.clear();
  return options;
}

/// The number of the tile's site that a global site repeats.
KOKKOS_INLINE_FUNCTION Index site_in_tile(const Coordinates& site) {
  Index index = 0;
  for (int mu = 3; mu >= 0; --mu) index = index * Tile::extent + site[mu] % Tile::extent;
  return index;
}

}  // namespace

/// U_mu^tile(n mod 8), as a device function of the global site n.
struct TiledLink {
  Kokkos::View<ColourMatrix*> links;
  /// Whether the x link at the origin is rotated by the angle 1e-4.
  bool has_faulty_link;

  KOKKOS_FUNCTION ColourMatrix operator()(const Coordinates& n, int mu) const {
    ColourMatrix link = links(4 * site_in_tile(n) + mu);
    if (has_faulty_link && n[0] + n[1] + n[2] + n[3] + mu == 0) {
      const detail::Su2 rotation{{detail::math::sqrt(1 - 1e-8), 0}, {1e-4, 0}};
      rotation.rotate(link, 0, 1);
    }
    return link;
  }
};

Tile::Tile(const WilsonOptions& options, const std::function<GaugeField(const GaugeField&)>& smear)
    : field_(tile_field()),
      q_(smear ? smear(field_) : field_, options_for_tile(options)),
      is_standard_(has_stored_answer(options, static_cast<bool>(smear))) {}

bool Tile::has_stored_answer(const WilsonOptions& options, bool smeared) {
  return options.kappa == WilsonOptions().kappa && options.csw == 0 && !smeared;
}

GaugeField Tile::repeated_field(const Geometry& geometry, Fault fault) const {
  return in_random_gauge(geometry, TiledLink{field_.view().links, fault == Fault::link});
}

Tile::Components Tile::source(int number) const {
  // This is the vector of `--source random` with the seed 1 + number, before it is normalised.
  const Vector v = q_.space().zeros();
  q_.fill_random(v, ~std::uint64_t(1 + number));
  return q_.components(v);
}

Tile::Answer Tile::answer(int number) const {
  SignOptions options;
  options.tolerance = 1e-11;
  const Vector x = q_.from_components(source(number));
  const SignResult result = SignFunction(q_, "lanczos").apply(x, x, options);
  Answer answer;
  answer.components = q_.components(x);
  answer.error_bound = result.certified() ? *result.error_bound() : NAN;
  return answer;
}

std::optional<double> Tile::distance_from_stored(const Components& first_answer) const {
  if (!is_standard_) return std::nullopt;
  std::array<Complex, 12> sums{};
  double squared_norm = 0;
  for (std::size_t i = 0; i < first_answer.size(); ++i) {
    sums.at(i % 12) += first_answer[i];
    squared_norm += std::norm(first_answer[i]);
  }
  const double divisor = std::sqrt(squared_norm) * extent * extent;
  double squared_distance = 0;
  for (int i = 0; i < 12; ++i) {
    squared_distance += std::norm(sums.at(i) / divisor - stored_sums.at(i));
  }
  return std::sqrt(squared_distance);
}

Vector repeated_vector(const Tile::Components& components, const HermitianOperator& q,
                       const Geometry& geometry) {
  return vector_of(q, geometry, [&](const Coordinates& n) {
    const ColourMatrix g = gauge_rotation(geometry.extents(), n);
    const Complex* in_tile = &components[12 * site_in_tile(n)];
    Spinor rotated{};
    for (int i = 0; i < 12; ++i) {
      // Component i has the colour i % 3, and the colours of its spin begin at i - i % 3.
      for (int j = 0; j < 3; ++j) {
        rotated[i] += Complex(g(i % 3, j).re, g(i % 3, j).im) * in_tile[i - i % 3 + j];
      }
    }
    return rotated;
  });
}

}  // namespace minioverlap::bench
