// The stencil on batches of right-hand sides, against the independent operator of PlainField.

#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// Right-hand side c has c % 4 terms, and every third has no norm.
void check_batch(const PlainField& field, const WilsonOptions& options, int rhs_count,
                 const std::optional<Coordinates>& grid = std::nullopt) {
  const WilsonOperator q(field.distributed(grid), options);
  CAPTURE(to_string(field.extents), to_string(q.geometry().grid()), q.lanes(), rhs_count,
          options.csw);
  const SinglePrecisionOperator& single = *q.single_precision();
  const auto to_single = [&](const Vector& x) {
    SingleVector y("single", single.size());
    single.narrow(y, x);
    return y;
  };
  Random random(40);
  const Scalars norms(world(), rhs_count);
  Batch<double> batch;
  Batch<float> single_batch;
  std::vector<Values> expected;
  for (int c = 0; c < rhs_count; ++c) {
    const Values psi = random_values(random, field.dimension());
    expected.push_back(field.apply_q(psi, options));
    FusedMatvec<double>& matvec = batch.emplace_back(q.space().zeros(), 1, to_vector(q, psi));
    FusedMatvec<float>& single_matvec =
        single_batch.emplace_back(to_single(matvec.out), 1, to_single(matvec.in));
    for (int t = 0; t < c % 4; ++t) {
      const Values term = random_values(random, field.dimension());
      const double coefficient = uniform(random, -0.5, 0.5);
      for (std::size_t i = 0; i < term.size(); ++i) expected[c][i] += coefficient * term[i];
      matvec.terms.at(t) = {coefficient, to_vector(q, term)};
      single_matvec.terms.at(t) = {coefficient, to_single(matvec.terms.at(t).vector)};
    }
    if (c % 3 != 2) matvec.norm = norms.address(c);
  }
  q.queue(batch);
  single.queue(single_batch);
  for (int c = 0; c < rhs_count; ++c) {
    CHECK(distance_between(to_values(q, batch[c].out), expected[c]) <= q.rounding_error());
    if (c % 3 != 2) CHECK(std::abs(norms.read()[c] - norm_of(expected[c])) < 1e-13);
    const Vector in_double = q.space().zeros();
    single.widen_and_add(in_double, single_batch[c].out);
    CHECK(distance_between(to_values(q, in_double), expected[c]) <= single.rounding_error());
  }
}

}  // namespace

TEST_CASE("A batch equals the plain operator, also with a clover term",
          "[kernels][ranks][device]") {
  Random random(41);
  for (const int rhs_count : {1, 2, 5, max_batch + 1}) {
    PlainField field({{4, 2, rhs_count == 2 ? 3 : 2, 6}}, random);
    if (rhs_count == 5) field.links[3][2][1] += 1e-7;
    WilsonOptions options;
    options.csw = rhs_count < max_batch ? 1.3 : 0;
    options.max_lanes = rhs_count == 2 ? 1 : 0;
    check_batch(field, options, rhs_count);
  }
}

TEST_CASE("A batch shares its halo in every direction", "[kernels][ranks][halo]") {
  Random random(42);
  for (int mu = 0; mu < 4; ++mu) {
    const Coordinates grid = Coordinates{{1, 1, 1, 1}}.with(mu, world().size());
    WilsonOptions options;
    options.csw = mu % 2;
    check_batch(PlainField(grid * Coordinates{{2, 4, 2, 3}}, random), options, 3, grid);
  }
}

TEST_CASE("A matvec takes its coefficients from earlier norms", "[kernels][ranks][device]") {
  Random random(43);
  const PlainField field({{2, 2, 2, 6}}, random);
  const WilsonOperator q(field.distributed());
  const Values v = random_values(random, field.dimension());
  const Vector x = to_vector(q, v);
  const Vector y = q.space().zeros();
  const Scalars norms(world(), 2);
  q.queue({{y, 1, x, {}, norms.address(0)}});
  FusedMatvec<double> matvec(x, {3, {}, norms.address(0)}, y);
  matvec.terms[0] = {{-2, norms.address(0)}, x};
  q.queue({matvec});

  const double length = norm_of(field.apply_q(v));
  Values expected = field.apply_q(field.apply_q(v));
  for (std::size_t i = 0; i < v.size(); ++i) {
    expected[i] = 3 / length * expected[i] - 2 * length * v[i];
  }
  CHECK(distance_between(to_values(q, x), expected) < 1e-13);
  CHECK(refuses("distinct", [&] { q.queue({{x, 1, x}}); }));
}

TEST_CASE("No bit of a matvec depends on the order of the sites", "[kernels][ranks]") {
  Random random(44);
  const GaugeField field = PlainField({{8, 6, 5, 6}}, random).distributed();
  const auto result_with = [&](int slice_kb) {
    WilsonOptions options;
    options.tuning.slice_kb = slice_kb;
    const WilsonOperator q(field, options);
    const Vector x = q.space().zeros();
    const Vector y = q.space().zeros();
    q.fill_random(x, 1);
    const double squared = q.apply(y, x);
    return std::pair(squared, q.components(y));
  };
  const auto whole = result_with(1 << 20);
  for (const int slice_kb : {0, 1, 40}) CHECK((result_with(slice_kb) == whole));
}

}  // namespace minioverlap::test
