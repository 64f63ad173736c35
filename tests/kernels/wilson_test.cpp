// WilsonOperator against the independent operator of PlainField, and against exact properties of Q.

#include "minioverlap/lattice/observables.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

Values apply_q(const WilsonOperator& q, const Values& psi) {
  const Vector image = q.space().zeros();
  q.apply(image, to_vector(q, psi));
  return to_values(q, image);
}

/// The fused kernel in both precisions, with a term that is also its output.
void check_against_plain(const PlainField& field, const WilsonOptions& options,
                         const std::optional<Coordinates>& grid = std::nullopt) {
  const WilsonOperator q(field.distributed(grid), options);
  CAPTURE(to_string(field.extents), to_string(q.geometry().grid()), q.lanes());
  Random random(22);
  const Values psi = random_values(random, field.dimension());
  const Values old = random_values(random, field.dimension());
  Values expected = field.apply_q(psi, options);
  for (std::size_t i = 0; i < psi.size(); ++i) {
    expected[i] = 0.5 * expected[i] - 0.25 * psi[i] + 0.75 * old[i];
  }

  const Vector in = to_vector(q, psi);
  const Vector out = to_vector(q, old);
  const SinglePrecisionOperator& single = *q.single_precision();
  const SingleVector single_in("in", single.size());
  const SingleVector single_out("out", single.size());
  single.narrow(single_in, in);
  single.narrow(single_out, out);

  const double squared = q.apply(out, 0.5, in, {{-0.25, in}, {0.75, out}});
  CHECK(distance_between(to_values(q, out), expected) <= q.rounding_error());
  CHECK(std::abs(std::sqrt(squared) - norm_of(expected)) < 1e-13);

  single.apply(single_out, 0.5, single_in, {{-0.25, single_in}, {0.75, single_out}});
  const Vector in_double = q.space().zeros();
  single.widen_and_add(in_double, single_out);
  CHECK(distance_between(to_values(q, in_double), expected) <= single.rounding_error());
}

}  // namespace

TEST_CASE("The stencil equals the plain operator on any extents and lanes", "[kernels][ranks]") {
  Random random(23);
  for (int trial = 0; trial < 24; ++trial) {
    Coordinates extents;
    for (int mu = 0; mu < 4; ++mu) {
      extents[mu] = trial == 0 ? 2 : 2 + static_cast<int>(random() % 4);
    }
    extents[trial % 4] *= world().size();
    const auto boundary = trial % 3 == 0 ? TimeBoundary::periodic : TimeBoundary::antiperiodic;
    const int lanes = std::array{0, 1, 2, 4, 0}.at(trial % 5);
    const PlainField field(extents, random);
    WilsonOptions options{uniform(random, 0.1, 0.25), boundary, lanes};
    check_against_plain(field, options);
    options.stencil = StencilKind::reference;
    options.csw = trial % 2;
    check_against_plain(field, options);
  }
}

TEST_CASE("The stencil equals the plain operator on any grid of ranks", "[kernels][ranks][halo]") {
  Random random(24);
  const int ranks = world().size();
  const Coordinates choices{{ranks, ranks, ranks, ranks}};
  for (Index i = 0; i < choices.volume(); ++i) {
    const Coordinates grid = choices.site_at(i) + Coordinates{{1, 1, 1, 1}};
    if (grid.volume() != ranks) continue;
    for (const Coordinates& local : {Coordinates{{4, 4, 4, 2}}, Coordinates{{2, 3, 2, 3}}}) {
      check_against_plain(PlainField(grid * local, random), {}, grid);
    }
  }
  if (ranks > 1) {
    check_against_plain(PlainField({{2, 2, 2, ranks}}, random), {}, Coordinates{{1, 1, 1, ranks}});
  }
}

TEST_CASE("Links outside SU(3) keep all three rows", "[kernels]") {
  Random random(25);
  PlainField field({{4, 2, 2, 6}}, random);
  CHECK(WilsonOperator(field.distributed()).has_two_row_links());
  field.links[17][2][1] += GENERATE(1e-12, 0.5);
  CHECK(!WilsonOperator(field.distributed()).has_two_row_links());
  check_against_plain(field, {});

  WilsonOptions options;
  options.tuning.link_rows = 3;
  check_against_plain(field, options);
  options.single_tuning.link_rows = 2;
  CHECK(refuses("not in SU(3)", [&] { WilsonOperator(field.distributed(), options); }));
  options.single_tuning.link_rows = 0;
  options.tuning.link_rows = 2;
  CHECK(refuses("not in SU(3)", [&] { WilsonOperator(field.distributed(), options); }));
}

TEST_CASE("A boundary sign in the links is not applied twice", "[kernels][ranks]") {
  Random random(26);
  const PlainField field({{2, 4, 2, 6}}, random);
  PlainField signed_field = field;
  for (Index n = 0; n < 16; ++n) {
    for (auto& row : signed_field.link(field.extents.site_at(n).with(3, 5), 3)) {
      for (Complex& z : row) z = -z;
    }
  }
  CHECK(inspect_links(signed_field.distributed()).holds_time_sign);
  const WilsonOptions options{0.2, GENERATE(TimeBoundary::antiperiodic, TimeBoundary::periodic)};
  const Values psi = random_values(random, field.dimension());
  const WilsonOperator q(signed_field.distributed(), options);
  CHECK(distance_between(apply_q(q, psi), field.apply_q(psi, options)) < 1e-14);
}

TEST_CASE("Q is Hermitian and gauge covariant", "[kernels][ranks]") {
  Random random(27);
  PlainField field({{4, 3, 4, 6}}, random);
  Values x = random_values(random, field.dimension());
  const Values y = random_values(random, field.dimension());
  const WilsonOperator q(field.distributed());
  Values image = apply_q(q, x);
  const Complex forward = q.space().dot(to_vector(q, y), to_vector(q, image));
  CHECK(std::abs(forward - q.space().dot(to_vector(q, apply_q(q, y)), to_vector(q, x))) < 1e-15);

  field.change_gauge(random, {&x, &image});
  const WilsonOperator rotated(field.distributed());
  CHECK(distance_between(apply_q(rotated, x), image) < 1e-14);
  CHECK(std::abs(rotated.plaquette() - q.plaquette()) < 1e-14);
}

TEST_CASE("Plane waves in the free field", "[kernels][ranks][device]") {
  const Coordinates extents{{4, 3, 5, 6}};
  const WilsonOperator q(GaugeField(Geometry(world(), extents)));
  const std::array<double, 4> p{2 * pi / 4, 4 * pi / 3, 2 * pi / 5, 3 * pi / 6};
  double mass_term = 1;
  std::array<Complex, 4> sines;
  for (int mu = 0; mu < 4; ++mu) {
    mass_term -= 2 * 0.208 * std::cos(p.at(mu));
    sines.at(mu) = {0, 2 * 0.208 * std::sin(p.at(mu))};
  }
  Random random(28);
  const Values chi = random_values(random, 12);
  const Values expected =
      plane_wave(extents, p, times_gamma5(clifford_product(mass_term, sines, chi)));
  CHECK(distance_between(apply_q(q, plane_wave(extents, p, chi)), expected) < 1e-12);
}

TEST_CASE("Noise does not depend on ranks or lanes", "[kernels][ranks]") {
  const Coordinates extents{{4, 4, 2, 6}};
  const WilsonOperator shared(GaugeField(Geometry(world(), extents)));
  const WilsonOperator alone(GaugeField(Geometry(Communicator(), extents)),
                             {0.2, TimeBoundary::periodic, 1});
  const auto noise = [](const WilsonOperator& q) {
    const Vector x = q.space().zeros();
    q.fill_random(x, 5);
    return to_values(q, x);
  };
  CHECK(distance_between(noise(shared), noise(alone)) == 0);
}

TEST_CASE("Bad lattices and links are refused", "[kernels]") {
  CHECK(refuses("between 2", [] { Geometry(world(), {{4, 1, 4, 6}}); }));
  CHECK(refuses("does not divide", [] {
    Geometry(world(), {{4, 4, 4, 6}}, Coordinates{{3, 1, 1, 1}});
  }));
  PlainField field(Coordinates{{2, 2, 2, 6}});
  field.links.back()[0][0] = NAN;
  CHECK(refuses("NaN", [&] { WilsonOperator(field.distributed(), {}); }));
}

}  // namespace minioverlap::test
