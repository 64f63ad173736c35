// The tuned kernels against the reference ones, which specify them. It needs only the core.

#include <random>

#include "core/target.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "support/catch.hpp"

namespace minioverlap::test {
namespace {

/// Random links, on a lattice that gives every rank the extents `local`.
GaugeField hot_field(const Coordinates& local, int partitioned_direction = time_direction,
                     int sweeps = 0) {
  const Communicator comm = Communicator::world();
  const Coordinates grid = Coordinates{{1, 1, 1, 1}}.with(partitioned_direction, comm.size());
  HeatbathOptions options;
  options.sweeps = sweeps;
  options.beta = 9;
  options.hot_start = sweeps == 0;
  return generate_quenched(Geometry(comm, local * grid, grid), options);
}

WilsonOptions as_reference(WilsonOptions options) {
  options.stencil = StencilKind::reference;
  return options;
}

Vector unit_noise(const WilsonOperator& q, int seed) {
  Vector x = q.space().zeros();
  q.fill_random(x, seed);
  q.space().normalise(x);
  return x;
}

/// |x - y|, for vectors of two operators.
double distance_across(const WilsonOperator& p, const Vector& x, const WilsonOperator& q,
                       const Vector& y) {
  const Vector difference = q.from_components(p.components(x));
  axpby(-1, y, 1, difference);
  return q.space().norm(difference);
}

/// Two right-hand sides with a term each, in both precisions.
void check_against_reference(const GaugeField& field, const WilsonOptions& options) {
  const WilsonOperator tuned(field, options);
  const WilsonOperator reference(field, as_reference(options));
  CAPTURE(to_string(field.geometry().local()), options.self_halo, options.csw, tuned.lanes());
  const auto results_of = [&](const WilsonOperator& q, const Scalars& norms) {
    const SinglePrecisionOperator& single = *q.single_precision();
    const auto to_single = [&](const Vector& x) {
      SingleVector y("single", single.size());
      single.narrow(y, x);
      return y;
    };
    Batch<double> batch;
    Batch<float> single_batch;
    for (int c = 0; c < 2; ++c) {
      const Vector in = unit_noise(q, 1 + c);
      const Vector out = unit_noise(q, 3 + c);
      const SingleVector single_out = to_single(out);
      batch.emplace_back(out, 0.5, in, Terms<double>{{-0.5, out}}, norms.address(c));
      single_batch.emplace_back(single_out, 0.5, to_single(in), Terms<float>{{-0.5, single_out}});
    }
    q.queue(batch);
    single.queue(single_batch);
    std::vector<Vector> results{batch[0].out, batch[1].out, q.space().zeros(), q.space().zeros()};
    for (int c = 0; c < 2; ++c) single.widen_and_add(results[2 + c], single_batch[c].out);
    return results;
  };
  const Scalars norms(tuned.space().comm, 2);
  const Scalars plain_norms(tuned.space().comm, 2);
  const std::vector<Vector> fast = results_of(tuned, norms);
  const std::vector<Vector> plain = results_of(reference, plain_norms);
  const double single_error = tuned.single_precision()->rounding_error();
  for (int c = 0; c < 2; ++c) {
    CHECK(distance_across(tuned, fast[c], reference, plain[c]) <= tuned.rounding_error());
    CHECK(distance_across(tuned, fast[2 + c], reference, plain[c]) <= single_error);
    CHECK(distance_across(reference, plain[2 + c], reference, plain[c]) <= single_error);
    CHECK(std::abs(norms.read()[c] - plain_norms.read()[c]) < 1e-13);
  }
}

}  // namespace

TEST_CASE("The tuned stencil equals the reference", "[kernels][ranks][halo][device]") {
  WilsonOptions options;
  options.csw = GENERATE(0., 1.2);
  options.self_halo = GENERATE("", "xyzt");
  check_against_reference(hot_field({{4, 2, 4, 3}}), options);
}

TEST_CASE("The tuned stencil equals the reference on any extents, partitioning and lanes",
          "[kernels][ranks][halo]") {
  std::mt19937 random(50);
  for (int trial = 0; trial < 24; ++trial) {
    Coordinates local;
    WilsonOptions options;
    for (int mu = 0; mu < 4; ++mu) {
      local[mu] = std::array{2, 3, 4, 4, 6, 8}.at(random() % (mu == trial % 3 ? 6 : 4));
      if (random() % 3 > 0) options.self_halo += "xyzt"[mu];
    }
    options.max_lanes = std::array{0, 1, 0, 2, 4}.at(trial % 5);
    if (trial % 7 == 0) options.time_boundary = TimeBoundary::periodic;
    check_against_reference(hot_field(local, trial % 4), options);
  }
}

TEST_CASE("Outer sites that are skipped for a late halo are computed afterwards",
          "[kernels][ranks][halo]") {
  WilsonOptions options;
  // So large a lattice takes several chunks, and its faces are too long to be sent eagerly.
  options.self_halo = "xyzt";
  check_against_reference(hot_field({{8, 8, 16, 4}}, 2), options);
}

TEST_CASE("A halo that was sent ahead serves only the matvec that it was meant for",
          "[kernels][ranks][device]") {
  WilsonOptions options;
  options.self_halo = "xyzt";
  const WilsonOperator q(hot_field({{4, 4, 2, 2}}), options);
  const Vector x = unit_noise(q, 1);
  const Vector y = q.space().zeros();
  const Vector z = q.space().zeros();
  FusedMatvec<double> first(y, 1, x);
  first.feeds_next = true;
  q.queue({first});

  enum class Input { last_result, changed_result, other_vector };
  const Input input = GENERATE(Input::last_result, Input::changed_result, Input::other_vector);
  if (input == Input::changed_result) scale(2, y);
  FusedMatvec<double> second(z, 1, input == Input::other_vector ? x : y);
  second.follows_last = input != Input::changed_result;
  q.queue({second});
  const Vector expected = q.space().zeros();
  q.apply(expected, second.in);
  CHECK(distance_across(q, z, q, expected) <= 4 * q.rounding_error());
}

TEST_CASE("Both kinds of kernel give the same certified sign", "[kernels][ranks][device]") {
  const GaugeField field = hot_field({{2, 2, 2, 2}}, time_direction, 1);
  WilsonOptions options;
  options.csw = 1;
  options.self_halo = "xyzt";
  const WilsonOperator tuned(field, options);
  const WilsonOperator reference(field, as_reference(options));
  const Vector x = unit_noise(tuned, 1);
  const Vector y = unit_noise(reference, 1);
  SignOptions loose;
  loose.tolerance = 1e-6;
  const SignResult fast = SignFunction(tuned).apply(x, x, loose);
  const SignResult plain = SignFunction(reference).apply(y, y, loose);
  REQUIRE((fast.certified() && plain.certified()));
  CHECK(plain.single_matvecs > 0);
  CHECK(distance_across(tuned, x, reference, y) <= *fast.error_bound() + *plain.error_bound());
}

TEST_CASE("The tuned shift update equals the reference", "[kernels][device]") {
  const int shifts = GENERATE(0, 2, 3, 4, 5, 6, 7, 15, 26);
  const auto results = [&](StencilKind kind) {
    VectorSpace space;
    space.dimension = 125;
    space.size = 250;
    space.plain_kernels = kind == StencilKind::reference;
    std::mt19937 random(51);
    const auto numbers = [&](int count) {
      std::vector<double> values(count);
      for (double& value : values) value = std::uniform_real_distribution(-1., 1.)(random);
      return values;
    };
    const auto vector = [&] { return detail::to_device("vector", numbers(250)); };
    detail::ShiftUpdate<double> update;
    update.window = {vector(), vector(), vector()};
    update.solution = vector();
    update.solution_weights = numbers(3);
    for (int i = 0; i < shifts; ++i) {
      auto& direction = update.search_directions.emplace_back();
      direction.vector = vector();
      direction.carry = 0.1 * (i % 3);
      direction.decay = 0.3 * (i % 4);
      const bool is_removed = i == 1;
      if (!is_removed) direction.weights = numbers(3);
    }
    Workspace workspace(space);
    update.run(workspace);
    std::vector<double> all = detail::to_host(update.solution);
    for (const auto& direction : update.search_directions) {
      for (const double value : detail::to_host(direction.vector)) all.push_back(value);
    }
    return all;
  };
  const std::vector<double> tuned = results(StencilKind::tuned);
  const std::vector<double> reference = results(StencilKind::reference);
  double total_difference = 0;
  for (std::size_t i = 0; i < tuned.size(); ++i)
    total_difference += std::abs(tuned[i] - reference[i]);
  CHECK(total_difference / tuned.size() < 1e-16);
}

TEST_CASE("A batch may mix scalars of the host and of the device", "[kernels][ranks][device]") {
  const WilsonOperator q(hot_field({{2, 2, 2, 2}}));
  const Vector x = unit_noise(q, 1);
  const Scalars kept(Communicator(), 2);
  double on_host = 0;
  Batch<double> batch{{q.space().zeros(), 1, x, {}, kept.address(0)},
                      {q.space().zeros(), 2, x, {}, {&on_host}}};
  q.queue(batch);
  const double length = q.space().norm(batch[0].out);
  CHECK(std::abs(kept.read()[0] - length) < 1e-14);
  CHECK(std::abs(on_host - 2 * length) < 1e-14);

  FusedMatvec<double> matvec(batch[0].out, {1, {&on_host}, kept.address(0)}, x);
  matvec.norm = kept.address(1);
  q.queue({matvec});
  CHECK(std::abs(kept.read()[1] - 2 * length) < 1e-14);
}

}  // namespace minioverlap::test
