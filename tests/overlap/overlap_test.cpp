#include "minioverlap/overlap/identities.hpp"
#include "minioverlap/overlap/index.hpp"
#include "minioverlap/overlap/propagator.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// The inverse of the free overlap operator on a point source, as a sum over momenta.
Values free_propagator(const Coordinates& extents, double mass) {
  Values source(12);
  source[0] = 1. / static_cast<double>(extents.volume());
  Values sum(12 * extents.volume());
  for (Index n = 0; n < extents.volume(); ++n) {
    std::array<double, 4> p{};
    std::array<Complex, 4> b;
    double a = 1;
    double sines = 0;
    for (int mu = 0; mu < 4; ++mu) {
      p.at(mu) = pi * (2 * extents.site_at(n)[mu] + (mu == 3 ? 1 : 0)) / extents[mu];
      a -= 0.416 * std::cos(p.at(mu));
      b.at(mu) = {0, 0.416 * std::sin(p.at(mu))};
      sines += std::norm(b.at(mu));
    }
    // D = c + f b.g, where M = a + b.g and (b.g)^2 = -sines.
    const double f = (1 - mass) / 2 / std::sqrt(a * a + sines);
    const double c = (1 + mass) / 2 + f * a;
    const double squared = c * c + f * f * sines;
    for (Complex& entry : b) entry *= -f / squared;
    const Values wave = plane_wave(extents, p, clifford_product(c / squared, b, source));
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += wave[i];
  }
  return sum;
}

}  // namespace

TEST_CASE("Every solver's residual bound holds for the dense operator", "[overlap][ranks]") {
  Random random(29);
  const PlainField field({{2, 2, 2, 3 * (world().size() > 1 ? 2 : 1)}}, random, 0.5);
  const Eigensystem dense(field.dense_q());
  const WilsonOperator q(field.distributed());
  const Values b = random_values(random, field.dimension());
  const LowModes modes = find_low_modes(q, 4);
  for (const std::string& solver : solver_names()) {
    for (const auto& [mass, tolerance] : {std::pair{0.05, 1e-9}, {0.6, 1e-3}, {0., 1e-6}}) {
      INFO(solver << " at mass " << mass);
      OverlapOperator d(q, mass);
      if (mass > 0.1) d.deflate(modes);
      const Vector x = q.space().zeros();
      const SolveResult result = solve(d, x, to_vector(q, b), {tolerance, solver, 1000});
      const Values solution = to_values(q, x);
      Values image = times_gamma5(dense.sign(solution));
      for (std::size_t i = 0; i < b.size(); ++i) {
        image[i] = ((1 + mass) * solution[i] + (1 - mass) * image[i]) / 2.;
      }
      CHECK(result.certified);
      CHECK(distance_between(image, b) <= result.residual_bound.value());
      CHECK(result.residual_bound.value() <= tolerance);
    }
  }
}

TEST_CASE("The free propagator has its analytic form", "[overlap]") {
  const Coordinates extents{{4, 3, 2, 6}};
  const WilsonOperator q(PlainField(extents).distributed());
  OverlapOperator d(q, 0.1);
  const Vector x = q.space().zeros();
  const SolveResult result = solve(d, x, q.point_source());
  CHECK(result.certified);
  // The inverse has a norm of at most 1 / mass.
  CHECK(distance_between(to_values(q, x), free_propagator(extents, 0.1)) <=
        *result.residual_bound / 0.1);
}

TEST_CASE("A flux field has index -2 in any gauge, and no inverse at mass 0", "[overlap]") {
  Random random(30);
  PlainField field = PlainField::with_flux(4);
  if (GENERATE(false, true)) field.change_gauge(random);
  const WilsonOperator q(field.distributed());
  OverlapOperator d(q, 0);
  const IndexResult result = find_index(d);
  CHECK(result.index == -2);
  CHECK(result.negative.gap > 0.1);
  const SolveResult solved = solve(d, q.space().zeros(), q.point_source());
  CHECK(!solved.certified);
  CHECK(mentions(solved.message, "zero modes"));
}

TEST_CASE("A tiny mass is enough to solve on a field with zero modes", "[overlap][slow]") {
  const WilsonOperator q(PlainField::with_flux(4).distributed());
  OverlapOperator d(q, 1e-4);
  Random random(38);
  const Vector b = to_vector(q, random_values(random, q.space().dimension));
  CHECK(solve(d, q.space().zeros(), b).certified);
}

TEST_CASE("The index is minus half the trace of the sign", "[overlap]") {
  Random random(31);
  const PlainField field({{2, 2, 2, 4}}, random, GENERATE(0.5, 100.));
  double trace = 0;
  for (const double value : Eigensystem(field.dense_q()).eigenvalues()) trace += value > 0 ? 1 : -1;
  const WilsonOperator q(field.distributed());
  OverlapOperator d(q, 0);
  CHECK(find_index(d).index == -trace / 2);
  const IndexResult hurried = find_index(d, {1e-8, 1});
  CHECK(!hurried.index);
  CHECK(mentions(hurried.message, "cannot decide"));
}

TEST_CASE("The pion correlator is gauge invariant", "[overlap]") {
  Random random(32);
  PlainField field({{2, 2, 2, 6}}, random, 0.4);
  const auto correlator = [&] {
    const WilsonOperator q(field.distributed());
    OverlapOperator d(q, 0.2);
    const PionCorrelator pion = pion_correlator(d, {{1, 0, 1, 4}});
    CHECK(pion.certified());
    return pion.values;
  };
  const std::vector<double> before = correlator();
  field.change_gauge(random);
  const std::vector<double> after = correlator();
  for (int t = 0; t < 6; ++t) CHECK(std::abs(after[t] / before[t] - 1) < 1e-6);
  CHECK(std::max_element(before.begin(), before.end()) == before.begin());
}

TEST_CASE("The identities hold as far as the tolerance, and no further", "[overlap]") {
  Random random(33);
  const WilsonOperator q(PlainField({{2, 4, 2, 6}}, random, 0.5).distributed());
  OverlapOperator d(q, 0);
  const double tolerance = GENERATE(1e-3, 1e-10);
  const Identities found = measure_identities(d, q.point_source(), tolerance);
  for (const Violation& violation : {found.sign_squared, found.ginsparg_wilson, found.normality}) {
    CHECK(violation.holds());
    CHECK(violation.allowed < 4 * tolerance);
    CHECK(violation.measured > 1e-4 * tolerance);
  }
}

TEST_CASE("A solve that cannot succeed says why", "[overlap]") {
  Random random(34);
  const WilsonOperator q(PlainField({{2, 2, 2, 6}}, random, 0.5).distributed());
  OverlapOperator d(q, 0.1);
  const std::string solver = GENERATE(from_range(solver_names()));
  const auto message = [&](double tolerance, int iterations) {
    const SolveResult result =
        solve(d, q.space().zeros(), q.point_source(), {tolerance, solver, iterations});
    return result.certified ? "" : result.message;
  };
  CHECK(mentions(message(1e-8, 2), "limit"));
  CHECK(mentions(message(1e-16, 1000), "rounding"));
  CHECK(refuses("mass", [&] { OverlapOperator(q, 1); }));
  CHECK(refuses("no error bound", [&] { OverlapOperator(q, 0.1, "borici"); }));
}

}  // namespace minioverlap::test
