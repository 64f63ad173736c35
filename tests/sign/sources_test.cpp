// Several sources, limits, and what a SignFunction learns and does not trust.

#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// An operator as a program for the first release has it: one vector, and the norm at once.
class OneAtATime : public HermitianOperator {
 public:
  explicit OneAtATime(const HermitianOperator& q) : q_(q) {}
  const VectorSpace& space() const override { return q_.space(); }
  double norm_bound() const override { return q_.norm_bound(); }
  double rounding_error() const override { return q_.rounding_error(); }
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const override {
    ++calls;
    return q_.apply(out, factor, in, terms);
  }
  mutable Index calls = 0;

 private:
  const HermitianOperator& q_;
};

/// A user's method that earns its certificate through public headers alone.
class OwnCertificate : public SignStrategy {
  SignResult evaluate(const SignProblem& problem) const override {
    SquaredLanczos lanczos(problem, 0, 2);
    Kokkos::deep_copy(problem.out, 0.);
    if (lanczos.result().converged()) lanczos.add_answer(problem.out, 1);
    return lanczos.result();
  }
};

std::vector<double> with_small(Random& random, std::initializer_list<double> small) {
  std::vector<double> spectrum = random_spectrum(random, 48, 0.3, 2);
  std::copy(small.begin(), small.end(), &spectrum[2]);
  return spectrum;
}

}  // namespace

TEST_CASE("No source disturbs the others of its batch", "[sign][ranks][device]") {
  Random random(50);
  const PlainField field({{2, 2, 2, world().size() == 3 ? 3 : 2}}, random, 0.3);
  const Eigensystem dense(field.dense_q());
  const WilsonOperator q(field.distributed());
  std::vector<Values> values(6, random_values(random, field.dimension()));
  values[1] = Values(field.dimension());
  values[3][5] = NAN;
  // Nearly an eigenvector, which is soon done.
  values[4] =
      dense.apply([&](double t) { return t == dense.eigenvalues().back() ? 1 : 1e-9; }, values[4]);
  std::vector<Vector> x;
  x.reserve(values.size());
  for (const Values& v : values) x.push_back(to_vector(q, v));
  scale(1e-250, x[2]);

  SignOptions options;
  options.batch = GENERATE(2, max_batch);
  const std::vector<double> tolerances{1e-10, 1e-10, 1e-10, 1e-10, 1e-7, 1e-3};
  const std::vector<SignResult> results = SignFunction(q).apply_batch(x, x, options, tolerances);
  scale(1e250, x[2]);
  CHECK(results[1].matvecs == 0);
  CHECK(results[3].failure == SignFailure::not_finite);
  CHECK(results[5].matvecs < results[0].matvecs);
  CHECK(results[0].batch == std::min(options.batch, 4));
  for (const int i : {0, 1, 2, 4, 5}) {
    CAPTURE(i);
    REQUIRE(results[i].certified());
    CHECK(*results[i].error_bound() <= tolerances[i]);
    CHECK(distance_between(to_values(q, x[i]), dense.sign(values[i])) <=
          *results[i].error_bound() * norm_of(values[i]));
  }
  CHECK(summarise(results).failure == SignFailure::not_finite);
  CHECK(refuses("another", [&] { SignFunction(q).apply_batch({x[0], x[1]}, {x[1], x[2]}); }));
}

TEST_CASE("Every method counts its products and keeps its limit", "[sign][device]") {
  Random random(51);
  const KnownMatrix matrix(with_small(random, {}), random);
  const Values v = random_values(random, 48);
  const OneAtATime q(matrix.q());
  SignOptions options;
  options.check_singularity = true;
  options.tolerance = 1e-5;
  for (const std::string& method : strategy_names()) {
    options.max_matvecs = 100000;
    const auto run = [&] {
      q.calls = 0;
      const Vector x = matrix.vector(v);
      SignResult result = SignFunction(q, method).apply(x, x, options);
      CAPTURE(method, options.max_matvecs);
      CHECK(result.matvecs == q.calls);
      CHECK(result.matvecs <= options.max_matvecs);
      if (result.converged()) CHECK(matrix.distance(x, matrix.sign_of(v)) < 1e-5);
      return result;
    };
    const SignResult free = run();
    CHECK(free.converged());
    for (const Index limit : {Index{1}, free.matvecs / 3, free.matvecs * 3 / 4}) {
      options.max_matvecs = limit;
      CHECK(run().failure == SignFailure::iteration_limit);
    }
  }
}

TEST_CASE("A strategy can earn a certificate from outside", "[sign]") {
  Random random(52);
  const KnownMatrix matrix(with_small(random, {0.01}), random);
  const Values v = random_values(random, 48);
  ScaledOperator q(matrix.q());
  Workspace workspace(q.space());
  const SignProblem problem{q, workspace, matrix.vector(v), q.space().zeros(), {}};
  const SignResult result = OwnCertificate().evaluate_batch({problem})[0];
  REQUIRE(result.certified());
  CHECK(matrix.distance(problem.out, matrix.sign_of(v)) <= *result.error_bound());
}

TEST_CASE("A wrong guess at the interval is made only once", "[sign]") {
  Random random(53);
  const KnownMatrix matrix(with_small(random, {1e-5}), random);
  const auto source = [&] { return matrix.vector(random_values(random, 48)); };
  SignOptions options;
  options.tolerance = 1e-7;
  SignFunction sign(matrix.q());
  const std::vector<Vector> x{source(), source()};
  const std::vector<SignResult> results = sign.apply_batch(x, x, options);
  CHECK(results[0].attempts == 2);
  CHECK(results[1].attempts == 1);
  CHECK(sign.apply(x[0], source(), options).attempts == 1);
}

TEST_CASE("Modes of another operator give no false certificate", "[sign][ranks]") {
  Random random(54);
  std::vector<double> spectrum = with_small(random, {0.01, -0.02});
  Random same = random;
  const KnownMatrix other(spectrum, same);
  spectrum[2] = -spectrum[2];
  const KnownMatrix matrix(spectrum, GENERATE(false, true) ? same : random);
  const Values v = random_values(random, 48);
  const LowModes modes = find_low_modes(other.q(), 2);
  SignFunction sign(matrix.q());
  sign.deflate(modes);
  const Vector x = matrix.vector(v);
  const SignResult result = sign.apply(x, x);
  REQUIRE(result.certified());
  CHECK(result.setup_matvecs >= 2);
  CHECK(result.deflated_modes + result.dropped_modes == 2);
  CHECK(matrix.distance(x, matrix.sign_of(v)) <= *result.error_bound());
  CHECK(
      refuses("another operator", [&] { sign.deflate(MeasuredModes(other.q(), modes.vectors)); }));
  const KnownMatrix larger(random_spectrum(random, 60, 0.1, 2), random);
  CHECK(refuses("size", [&] { SignFunction(larger.q()).deflate(modes); }));
}

TEST_CASE("Modes near zero are used although their residuals are large beside them",
          "[sign][ranks]") {
  Random random(55);
  const double second = GENERATE(3e-6, 0.01);
  const KnownMatrix matrix(with_small(random, {2e-6, second}), random, 0);
  const Block vectors(matrix.q().space(), 2);
  for (int j = 0; j < 2; ++j) {
    Values mode = random_values(random, 48);
    for (Complex& z : mode) z *= 1e-11;
    mode[2] = 1 - j;
    mode[3] = j;
    Kokkos::deep_copy(vectors[j], matrix.vector(mode));
  }
  SignFunction sign(matrix.q());
  sign.deflate(MeasuredModes(matrix.q(), vectors));
  const Values v = random_values(random, 48);
  const Vector x = matrix.vector(v);
  const SignResult result = sign.apply(x, x);
  REQUIRE(result.certified());
  CHECK(result.deflated_modes == 2);
  CHECK(matrix.distance(x, matrix.sign_of(v)) <= *result.error_bound());
}

TEST_CASE("Chebyshev takes an interval that the source alone would not fill", "[sign]") {
  // Rounding reaches the eigenvalues that the source misses, and the series magnifies that.
  Random random(56);
  std::vector<double> spectrum = random_spectrum(random, 48, 0.02, 0.2);
  spectrum[5] = 0.2025;
  spectrum[6] = -2;
  const KnownMatrix matrix(spectrum, random);
  Values v(48);
  v[0] = v[1] = v[2] = 1 / std::sqrt(3.);
  const Vector x = matrix.vector(v);
  SignOptions options;
  options.tolerance = GENERATE(1e-3, 1e-9);
  const SignResult result = SignFunction(matrix.q(), "chebyshev").apply(x, x, options);
  INFO(result.message);
  REQUIRE(result.certified());
  CHECK(matrix.distance(x, matrix.sign_of(v)) <= *result.error_bound());
}

}  // namespace minioverlap::test
