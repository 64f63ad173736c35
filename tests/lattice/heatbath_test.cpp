#include "minioverlap/lattice/heatbath.hpp"

#include "lattice/portable_heatbath.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

HeatbathOptions chain(bool portable, double beta, std::uint64_t seed, int sweeps) {
  HeatbathOptions options{beta, seed, sweeps};
  options.portable = portable;
  return options;
}

double mean_plaquette(const Coordinates& extents, bool portable, double beta, int discarded,
                      int measured) {
  double sum = 0;
  HeatbathOptions options = chain(portable, beta, 1, discarded + measured);
  options.observer = [&](int sweep, const GaugeField& field) {
    if (sweep > discarded) sum += plaquette(field);
  };
  generate_quenched(Geometry(world(), extents), options);
  return sum / measured;
}

}  // namespace

TEST_CASE("A generated field depends on its seed, not on the ranks", "[lattice][ranks][halo]") {
  const Coordinates extents = GENERATE(Coordinates{{2, 4, 2, 6}}, Coordinates{{3, 2, 5, 6}});
  const bool portable = GENERATE(false, true);
  const GaugeField field = generate_quenched(Geometry(world(), extents), chain(portable, 6, 7, 2));
  const Geometry alone(Communicator(), extents);
  CHECK(fingerprint(field) == fingerprint(generate_quenched(alone, chain(portable, 6, 7, 2))));
  CHECK(fingerprint(field) != fingerprint(generate_quenched(alone, chain(portable, 6, 8, 2))));
  CHECK(inspect_links(field).unitarity_deviation < 1e-14);
}

TEST_CASE("A chain that goes on is the chain that never stopped", "[lattice][ranks]") {
  const bool portable = GENERATE(false, true);
  const Geometry geometry(world(), {{3, 2, 2, 6}});
  const GaugeField field = generate_quenched(geometry, chain(portable, 5.7, 3, 2));
  HeatbathOptions continuation = chain(portable, 5.7, 3, 3);
  continuation.first_sweep = 2;
  continue_quenched(field, continuation);
  CHECK(fingerprint(field) == fingerprint(generate_quenched(geometry, chain(portable, 5.7, 3, 5))));
}

TEST_CASE("The portable logarithm and circle agree with libm", "[lattice]") {
  Random random(71);
  std::uniform_real_distribution<double> uniform;
  double logarithm = 0;
  double circle = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    const double x = trial == 0 ? 1 : uniform(random);
    const double small = std::exp2(-64 * (1 - x) * (1 - x));
    logarithm = std::max(
        logarithm, std::abs(detail::portable_log(small) - std::log(small)) / (1 - std::log(small)));
    const auto z = detail::portable_half_circle(x);
    circle = std::max(circle, std::abs(Complex(z.re, z.im) - std::polar(1., pi * (x - 0.5))));
  }
  CHECK(logarithm < 1e-15);
  CHECK(circle < 1e-15);
}

TEST_CASE("The plaquette agrees with the literature", "[lattice][slow]") {
  const bool portable = GENERATE(false, true);
  // The margins are four standard errors, and the effect of the small volume.
  CHECK(std::abs(mean_plaquette({{8, 8, 8, 8}}, portable, 6.0, 40, 80) - 0.59368) < 0.0015);
  CHECK(std::abs(mean_plaquette({{7, 7, 7, 7}}, portable, 5.7, 40, 80) - 0.5492) < 0.003);
}

TEST_CASE("The plaquette agrees with the strong-coupling series", "[lattice][slow]") {
  const bool portable = GENERATE(false, true);
  CHECK(std::abs(mean_plaquette({{6, 6, 6, 6}}, portable, 1, 5, 60) - (1. / 18 + 1. / 216)) <
        0.0015);
}

}  // namespace minioverlap::test
