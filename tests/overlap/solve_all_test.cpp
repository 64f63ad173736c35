#include <map>

#include "minioverlap/overlap/identities.hpp"
#include "minioverlap/overlap/mode_choice.hpp"
#include "minioverlap/overlap/propagator.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// A small field with its dense Q.
struct DenseOverlap {
  explicit DenseOverlap(Random& random)
      : field({{2, 2, 2, world().size() > 1 ? 6 : 3}}, random, 0.5),
        dense(field.dense_q()),
        q(field.distributed()) {}

  /// |b - D x| / |b|
  double residual(double mass, const Values& x, const Values& b) const {
    Values image = times_gamma5(dense.sign(x));
    for (std::size_t i = 0; i < b.size(); ++i) {
      image[i] = ((1 + mass) * x[i] + (1 - mass) * image[i]) / 2.;
    }
    return distance_between(image, b) / distance_between(b, Values(b.size()));
  }

  PlainField field;
  Eigensystem dense;
  WilsonOperator q;
};

Values scaled_by(double factor, Values values) {
  for (Complex& z : values) z *= factor;
  return values;
}

/// Keeps what it is given, and interrupts the run after so many saves.
class InterruptingStore : public SolveStore {
 public:
  struct Interruption {};
  explicit InterruptingStore(const VectorSpace& space) : space_(space) {}

  void save(int mass, int source, const Vector& x, const State& state) override {
    held_[{mass, source}] = {space_.copy_of(x), state};
    if (--saves_left == 0) throw Interruption();
  }
  std::optional<State> load(int mass, int source, const Vector& x) override {
    const auto found = held_.find({mass, source});
    if (found == held_.end()) return std::nullopt;
    Kokkos::deep_copy(x, found->second.first);
    return found->second.second;
  }

  int saves_left = 0;

 private:
  const VectorSpace& space_;
  std::map<std::pair<int, int>, std::pair<Vector, State>> held_;
};

}  // namespace

TEST_CASE("Each mass and each source has a bound of its own that holds", "[overlap][ranks]") {
  Random random(41);
  const DenseOverlap problem(random);
  const WilsonOperator& q = problem.q;
  const Values noise = random_values(random, problem.field.dimension());
  const Values point = to_values(q, q.point_source());
  // Ordinary, zero, tiny, not finite, repeated and huge.
  const std::vector<Values> sources{noise, noise, point, noise, noise, point};
  const std::vector<double> sizes{1, 0, 1e-300, NAN, 1, 1e290};
  const std::vector<double> masses{0.2, 0.02, 0.7, 0.2};
  SolveOptions options;
  options.batch = 4;
  std::tie(options.solver, options.tolerance) =
      GENERATE(table<std::string, double>({{"gcr", 1e-10}, {"sumr", 1e-4}}));

  OverlapOperator d(q, 0.5);
  std::map<std::pair<int, int>, Values> x;
  const auto results = solve_all(
      d, masses, {6, [&](int i) { return to_vector(q, scaled_by(sizes[i], sources[i])); }},
      [&](int mass, int i, const Vector& solution) {
        x[{mass, i}] = to_values(q, solution);
      },
      options);
  Index matvecs = 0;
  for (int mass = 0; mass < 4; ++mass) {
    for (const int i : {0, 2, 4, 5}) {
      INFO(options.solver << ", mass " << masses[mass] << ", source " << i);
      const SolveResult& result = results[mass][i];
      CHECK(result.certified);
      CHECK(result.batch == 3);
      CHECK(problem.residual(masses[mass], scaled_by(1 / sizes[i], x[{mass, i}]), sources[i]) <=
            result.residual_bound.value());
      CHECK(result.residual_bound.value() <= options.tolerance);
      matvecs += result.matvecs - result.preconditioner_matvecs;
    }
    CHECK(results[mass][1].certified);
    CHECK(x[{mass, 1}] == Values(noise.size()));
    CHECK(mentions(summarise(results[mass]).message, "NaN"));
  }
  CHECK(matvecs == d.matvecs());
}

TEST_CASE("A list of masses costs less than its solves apart", "[overlap][slow]") {
  Random random(42);
  const WilsonOperator q(PlainField({{2, 4, 2, 6}}, random, 0.5).distributed());
  const auto cost = [&](const std::vector<double>& masses) {
    OverlapOperator d(q, 0);
    Index matvecs = 0;
    for (const auto& one : solve_all(d, masses, {1, [&](int) { return q.point_source(); }}, {})) {
      CHECK(one[0].certified);
      matvecs += one[0].matvecs;
    }
    return static_cast<double>(matvecs);
  };
  const auto share_of_apart = [&](const std::vector<double>& masses) {
    double apart = 0;
    for (const double mass : masses) apart += cost({mass});
    return cost(masses) / apart;
  };
  // Each pair of masses saves the factor |m - mu| / (m + mu): in all, 9 of these 40 digits.
  CHECK(share_of_apart({0.05, 0.06, 0.07, 0.08, 0.09}) < 0.8);
  CHECK(share_of_apart({0.02, 0.1, 0.5}) <= 1);
}

TEST_CASE("An interrupted solve goes on from its store", "[overlap][ranks]") {
  Random random(43);
  const DenseOverlap problem(random);
  const WilsonOperator& q = problem.q;
  const Values b = random_values(random, problem.field.dimension());
  InterruptingStore store(q.space());
  SolveOptions options;
  options.solver = GENERATE("gcr", "sumr");
  const auto run = [&] {
    OverlapOperator d(q, 0.05);
    const Vector solution = q.space().zeros();
    const SolveResult result = solve(d, solution, to_vector(q, b), options);
    CHECK(result.certified);
    CHECK(problem.residual(0.05, to_values(q, solution), b) <= result.residual_bound.value());
    return result.matvecs;
  };
  const Index whole = run();
  options.store = &store;
  store.saves_left = 4;
  CHECK_THROWS_AS(run(), InterruptingStore::Interruption);
  CHECK(run() < whole);
  CHECK(run() == 0);
}

TEST_CASE("A tolerance that rounding rules out gives way early to one that it allows",
          "[overlap][slow]") {
  Random random(44);
  const WilsonOperator q(PlainField({{2, 2, 2, 6}}, random, 0.5).distributed());
  const Vector b = to_vector(q, random_values(random, q.space().dimension));
  const std::string solver = GENERATE("gcr", "sumr");
  const auto solve_to = [&](double tolerance) {
    OverlapOperator d(q, 0.01);
    return solve(d, q.space().zeros(), b, {tolerance, solver});
  };
  const SolveResult refused = solve_to(GENERATE(1e-15, 1e-200));
  REQUIRE(refused.attainable_tolerance);
  CHECK(!refused.certified);
  CHECK(mentions(refused.message, "can be met"));
  CHECK(*refused.attainable_tolerance < 1e-10);
  const SolveResult met = solve_to(*refused.attainable_tolerance);
  CHECK(met.certified);
  CHECK(2 * refused.iterations < met.iterations);
}

TEST_CASE("Zero modes that lengthen x beyond the tolerance show early", "[overlap][slow]") {
  const WilsonOperator q(PlainField::with_flux(4).distributed());
  Random random(48);
  const Vector b = to_vector(q, random_values(random, q.space().dimension));
  OverlapOperator d(q, 0.001);
  const SolveResult refused = solve(d, q.space().zeros(), b, {1e-12});
  REQUIRE(refused.attainable_tolerance);
  const SolveResult met = solve(d, q.space().zeros(), b, {*refused.attainable_tolerance});
  CHECK(met.certified);
  // It stopped with eight digits or more still to go.
  CHECK(refused.residual_bound.value() > 1e-4);
  CHECK(refused.matvecs < met.matvecs);
}

TEST_CASE("A solve deflates a tiny eigenvalue without being asked", "[overlap]") {
  const WilsonOperator q(PlainField::with_flux(4).distributed(), {0.138});
  Random random(45);
  const Vector b = to_vector(q, random_values(random, q.space().dimension));
  OverlapOperator d(q, 0.01);
  CHECK(solve(d, q.space().zeros(), b, {1e-10}).certified);
  CHECK(d.modes() > 0);
  CHECK(d.mode_matvecs() > 0);
}

TEST_CASE("Modes are chosen only where they pay", "[overlap]") {
  const WilsonOperator rough(PlainField::with_flux(4).distributed(), {0.139});
  CHECK(choose_modes(rough, {0.1}, 1).matvecs == 0);
  const ModeChoice choice = choose_modes(rough, {0.1}, 12);
  CHECK(choice.count > 0);
  CHECK(choose_modes(rough, {0.1}, 1000).count >= choice.count);
  // Random links leave a gap with a dense edge, and free ones repeat their lowest eigenvalue.
  Random random(46);
  const WilsonOperator hot(PlainField({{4, 4, 4, 4}}, random).distributed());
  CHECK(choose_modes(hot, {0.1}, 12).count == 0);
  const WilsonOperator free(PlainField(Coordinates{{4, 4, 4, 4}}).distributed());
  CHECK(choose_modes(free, {0.1}, 12).count == 0);
}

TEST_CASE("D refuses to overwrite its input, and identities take any scale", "[overlap]") {
  Random random(47);
  const WilsonOperator q(PlainField({{2, 2, 2, 6}}, random, 0.5).distributed());
  OverlapOperator d(q, 0);
  const Vector v = q.point_source();
  CHECK(refuses("over its input", [&] { d.apply(v, v, 1e-6); }));
  CHECK(refuses("over its input", [&] { d.apply_adjoint(v, v, 1e-6); }));
  CHECK(refuses("distinct", [&] { solve(d, v, v); }));
  scale(GENERATE(1e-170, 1e200), v);
  const Violation found = measure_identities(d, v, 1e-6).ginsparg_wilson;
  CHECK(found.holds());
  CHECK(found.measured > 0);
}

TEST_CASE("Wall and noise sources fill one time slice", "[overlap][ranks]") {
  const WilsonOperator q(PlainField(Coordinates{{4, 4, 4, 6}}).distributed());
  using Shape = PropagatorSource::Shape;
  const auto source = [&](Shape shape, std::uint64_t seed, int number) {
    return to_values(q, PropagatorSource{shape, {{0, 0, 0, 4}}, seed}.right_hand_side(q, number));
  };
  const Values wall = source(Shape::wall, 1, 7);
  const Values noise = source(Shape::z2, 1, 7);
  const Values other_colour = source(Shape::z2, 1, 8);
  int wrong = 0;
  double sum = 0;
  for (std::size_t i = 0; i + 1 < wall.size(); ++i) {
    const double wanted = i / (12 * 64) == 4 && i % 12 == 7 ? 1 : 0;
    if (wall[i] != wanted || noise[i] * noise[i] != wanted || other_colour[i + 1] != noise[i]) {
      ++wrong;
    }
    sum += noise[i].real();
  }
  CHECK(wrong == 0);
  CHECK(std::abs(sum) < 32);
  CHECK(noise != source(Shape::z2, 2, 7));
  CHECK(refuses("time slice 6", [&] {
    PropagatorSource{Shape::wall, {{0, 0, 0, 6}}}.column(q, 0);
  }));
}

}  // namespace minioverlap::test
