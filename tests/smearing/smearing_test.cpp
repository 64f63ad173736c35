#include "minioverlap/smearing/smearing.hpp"

#include "lattice/matrix_functions.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

constexpr std::array smearing_kinds{SmearingKind::stout, SmearingKind::hyp, SmearingKind::hex};

ColourMatrix colour_matrix_of(const Link& u) {
  ColourMatrix m;
  for (int c = 0; c < 9; ++c) m(c / 3, c % 3) = {u[c / 3][c % 3].real(), u[c / 3][c % 3].imag()};
  return m;
}

/// The whole field, on every rank.
PlainField gathered(const GaugeField& field) {
  const Geometry& geometry = field.geometry();
  PlainField whole(geometry.extents());
  std::fill(whole.links.begin(), whole.links.end(), Link{});
  Index i = 0;
  for (const ColourMatrix& u : field.local_links()) {
    Link& link =
        whole.link(geometry.origin() + geometry.local().site_at(i / 4), static_cast<int>(i % 4));
    for (int c = 0; c < 9; ++c) link[c / 3][c % 3] = {u(c / 3, c % 3).re, u(c / 3, c % 3).im};
    ++i;
  }
  geometry.comm().sum(reinterpret_cast<double*>(whole.links.data()),
                      18 * static_cast<Index>(whole.links.size()));
  return whole;
}

GaugeField on_one_rank(const PlainField& plain) {
  std::vector<ColourMatrix> links(plain.links.size());
  std::transform(plain.links.begin(), plain.links.end(), links.begin(), colour_matrix_of);
  return {Geometry(Communicator(), plain.extents), links};
}

double matrix_distance(const ColourMatrix& a, const ColourMatrix& b) {
  const double squared = (a - b).squared_norm();
  return std::isnan(squared) ? INFINITY : std::sqrt(squared);
}

double link_distance(const PlainField& a, const PlainField& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.links.size(); ++i) {
    largest = std::max(largest,
                       matrix_distance(colour_matrix_of(a.links[i]), colour_matrix_of(b.links[i])));
  }
  return largest;
}

void scale_last_time_links(PlainField& field, double factor) {
  for (Index n = 0; n < field.extents.with(3, 1).volume(); ++n) {
    for (auto& row : field.link(field.extents.site_at(n).with(3, field.extents[3] - 1), 3)) {
      for (Complex& z : row) z *= factor;
    }
  }
}

/// V diag(values) V^+
ColourMatrix with_eigenvalues(const ColourMatrix& v, const std::array<Complex, 3>& values) {
  ColourMatrix diagonal{};
  for (int i = 0; i < 3; ++i) diagonal(i, i) = {values.at(i).real(), values.at(i).imag()};
  return v * diagonal * v.adjoint();
}

}  // namespace

TEST_CASE("The exponential and the projection give known answers", "[smearing]") {
  Random random(62);
  constexpr Complex i{0, 1};
  for (int trial = 0; trial < 200; ++trial) {
    const ColourMatrix v = colour_matrix_of(random_link(random));
    const double size = std::pow(10., uniform(random, -9, 1.5));
    const double a = uniform(random, -size, size);
    const double b = trial % 4 == 0 ? a : uniform(random, -size, size);
    const ColourMatrix exact =
        with_eigenvalues(v, {std::exp(i * a), std::exp(i * b), std::exp(-i * (a + b))});
    const ColourMatrix x = with_eigenvalues(v, {i * a, i * b, -i * (a + b)});
    CHECK(matrix_distance(detail::exponential(x), exact) < 1e-14 * (1 + size));

    const ColourMatrix u = colour_matrix_of(random_link(random));
    const Complex phase = std::polar(uniform(random, 0.1, 3), uniform(random, -1, 1));
    const double least = trial % 5 == 0 ? 1 : std::pow(10., uniform(random, -6, 0));
    const double middle = trial % 5 == 0 ? 1 : uniform(random, 0.1, 1);
    ColourMatrix mixed = u * with_eigenvalues(v, {phase, phase * middle, phase * least});
    const double determinant = std::pow(std::abs(phase), 3) * middle * least;
    CHECK(std::abs(detail::project_polar(mixed) - determinant) < 1e-13);
    CHECK(matrix_distance(mixed, u) < 1e-14 / (least * middle));
  }
}

TEST_CASE("Smearing is gauge covariant, and stays in SU(3)", "[smearing][ranks]") {
  Random random(63);
  for (const SmearingKind kind : smearing_kinds) {
    PlainField field({{3, 2, 4, 6}}, random, 0.4);
    const GaugeField smeared = smear(field.distributed(), {kind, 3});
    CHECK(plaquette(smeared) > plaquette(field.distributed()));
    CHECK(inspect_links(smeared).unitarity_deviation < 2e-15);
    CHECK(WilsonOperator(smeared).has_two_row_links());

    PlainField expected = gathered(smeared);
    Random same = random;
    expected.change_gauge(same);
    field.change_gauge(random);
    const GaugeField rotated = smear(field.distributed(), {kind, 3});
    CHECK(link_distance(gathered(rotated), expected) < 1e-13);
    CHECK(std::abs(gluonic_charge(rotated) - gluonic_charge(smeared)) < 1e-14);
  }
}

TEST_CASE("Smearing and the charge do not depend on the ranks", "[smearing][ranks][halo]") {
  Random random(64);
  const int ranks = world().size();
  const Coordinates choices{{ranks, ranks, ranks, ranks}};
  for (Index i = 0; i < choices.volume(); ++i) {
    const Coordinates grid = choices.site_at(i) + Coordinates{{1, 1, 1, 1}};
    if (grid.volume() != ranks) continue;
    // One or two sites for each rank in the partitioned dimensions.
    Coordinates extents{{3, 2, 3, 2}};
    for (int mu = 0; mu < 4; ++mu) {
      if (grid[mu] > 1) extents[mu] = grid[mu] * (1 + mu % 2);
    }
    const PlainField field(extents, random, 0.4);
    for (const SmearingKind kind : smearing_kinds) {
      CAPTURE(to_string(grid), kind);
      const GaugeField shared = smear(field.distributed(grid), {kind, 2});
      const GaugeField alone = smear(on_one_rank(field), {kind, 2});
      CHECK(link_distance(gathered(shared), gathered(alone)) == 0);
      CHECK(std::abs(gluonic_charge(shared) - gluonic_charge(alone)) < 1e-15);
    }
  }
}

TEST_CASE("Smearing keeps a stored boundary sign, and open boundaries", "[smearing][ranks]") {
  Random random(65);
  for (const SmearingKind kind : smearing_kinds) {
    PlainField field({{2, 3, 2, 12}}, random, 0.3);
    PlainField expected = gathered(smear(field.distributed(), {kind, 2}));
    scale_last_time_links(expected, -1);
    scale_last_time_links(field, -1);
    CHECK(link_distance(gathered(smear(field.distributed(), {kind, 2})), expected) < 1e-14);

    scale_last_time_links(field, 0);
    const GaugeField open = smear(field.distributed(), {kind, 2});
    CHECK(inspect_links(open).zero == 12);
    CHECK(inspect_links(open).nonzero_unitarity_deviation < 2e-15);
    // Nothing crosses the boundary: the first slice does not feel the last.
    expected = gathered(open);
    field.link({{0, 0, 0, 11}}, 0) = random_link(random);
    const PlainField changed = gathered(smear(field.distributed(), {kind, 2}));
    CHECK(std::equal(changed.links.begin(), changed.links.begin() + 48, expected.links.begin()));
  }
}

TEST_CASE("Constant flux has a known charge, and smearing leaves it alone", "[smearing]") {
  const PlainField flux = PlainField::with_flux(4);
  const double strength = std::sin(2 * pi / 16);
  CHECK(std::abs(gluonic_charge(flux.distributed()) - 128 * strength * strength / (pi * pi)) <
        1e-13);
  for (const SmearingKind kind : smearing_kinds) {
    CHECK(link_distance(gathered(smear(flux.distributed(), {kind})), flux) < 1e-14);
  }
}

TEST_CASE("Bad smearings are refused", "[smearing][ranks]") {
  PlainField field(Coordinates{{4, 4, 4, 6}});
  const auto refused = [&](const std::string& words, const Smearing& smearing) {
    return refuses(words, [&] { smear(field.distributed(), smearing); });
  };
  CHECK(refused("three weights", {SmearingKind::hyp, 1, {0.5}}));
  CHECK(refused("one weight", {SmearingKind::stout, 1, {0.1, 0.2, 0.3}}));
  CHECK(refused("negative", {SmearingKind::hex, -1}));
  CHECK(refused("modulus", {SmearingKind::stout, 1, {NAN}}));
  // Half of this link and half of its unit staples have rank one.
  field.link({{1, 2, 3, 5}}, 1) = {{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}};
  const Smearing halves{SmearingKind::hyp, 1, {0.5, 0, 0}};
  CHECK(refused("site 1,2,3,5 along y: its mix with the staples is singular", halves));
  field.links[7][0][0] = NAN;
  CHECK(refused("NaN", {SmearingKind::stout}));
}

TEST_CASE("The change of basis gives DeGrand and Rossi's gamma matrices", "[smearing]") {
  constexpr Complex i{0, 1};
  const std::array<SpinMatrix, 5> theirs{
      SpinMatrix{{{0, 0, 0, i}, {0, 0, i, 0}, {0, -i, 0, 0}, {-i, 0, 0, 0}}},
      SpinMatrix{{{0, 0, 0, -1}, {0, 0, 1, 0}, {0, 1, 0, 0}, {-1, 0, 0, 0}}},
      SpinMatrix{{{0, 0, i, 0}, {0, 0, 0, -i}, {-i, 0, 0, 0}, {0, i, 0, 0}}},
      SpinMatrix{{{0, 0, 1, 0}, {0, 0, 0, 1}, {1, 0, 0, 0}, {0, 1, 0, 0}}},
      SpinMatrix{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, -1, 0}, {0, 0, 0, -1}}}};
  const auto times = [](const SpinMatrix& g, const Values& chi) {
    Values image(12);
    for (int k = 0; k < 48; ++k) image[k / 4] += g[k / 12][k % 4] * chi[k % 4 * 3 + k / 4 % 3];
    return image;
  };
  Random random(66);
  const Values chi = random_values(random, 12);
  const Values ours = change_basis(chi, GammaBasis::degrand_rossi, GammaBasis::paper);
  for (int mu = 0; mu < 5; ++mu) {
    const Values image =
        change_basis(times(gamma_matrix(mu), ours), GammaBasis::paper, GammaBasis::degrand_rossi);
    CHECK(distance_between(image, times(theirs.at(mu), chi)) < 1e-15);
  }
}

}  // namespace minioverlap::test
