#include "minioverlap/lattice/heatbath.hpp"

#include "minioverlap/lattice/observables.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

double mean_plaquette(const Coordinates& extents, double beta, int discarded, int measured) {
  double sum = 0;
  HeatbathOptions options{beta, 1, discarded + measured};
  options.observer = [&](int sweep, const GaugeField& field) {
    if (sweep > discarded) sum += plaquette(field);
  };
  generate_quenched(Geometry(world(), extents), options);
  return sum / measured;
}

}  // namespace

TEST_CASE("A generated field depends on its seed, not on the ranks", "[lattice][ranks][halo]") {
  const Coordinates extents = GENERATE(Coordinates{{2, 4, 2, 6}}, Coordinates{{3, 2, 5, 6}});
  const GaugeField field = generate_quenched(Geometry(world(), extents), {6, 7, 2});
  const Geometry alone(Communicator(), extents);
  CHECK(fingerprint(field) == fingerprint(generate_quenched(alone, {6, 7, 2})));
  CHECK(fingerprint(field) != fingerprint(generate_quenched(alone, {6, 8, 2})));
  CHECK(survey_links(field).unitarity_deviation < 1e-14);
}

TEST_CASE("The plaquette agrees with the literature", "[lattice][slow]") {
  // The margins are four standard errors, and the effect of the small volume.
  CHECK(std::abs(mean_plaquette({{8, 8, 8, 8}}, 6.0, 40, 80) - 0.59368) < 0.0015);
  CHECK(std::abs(mean_plaquette({{7, 7, 7, 7}}, 5.7, 40, 80) - 0.5492) < 0.003);
}

TEST_CASE("The plaquette agrees with the strong-coupling series", "[lattice][slow]") {
  CHECK(std::abs(mean_plaquette({{6, 6, 6, 6}}, 1, 5, 60) - (1. / 18 + 1. / 216)) < 0.0015);
}

}  // namespace minioverlap::test
