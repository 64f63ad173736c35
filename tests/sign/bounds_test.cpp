// The promise: true error <= error bound <= tolerance.

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "sign/methods_with_claim.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// Whether the method can afford eigenvalues very near zero. The cost of a fixed polynomial grows
/// with b/a, and Neuberger's poles grow with its root.
bool copes_with_any_ratio(const SignMethod& method) {
  if (method.rational_family != nullptr) return method.rational_family != neuberger;
  return method.curve == PolynomialCurve::lanczos_on_q_squared;
}

SignOptions at_tolerance(double tolerance) {
  SignOptions options;
  options.tolerance = tolerance;
  return options;
}

void check_promise(const SignResult& result, double error, double tolerance) {
  INFO(result.message);
  CHECK(result.certified());
  CHECK(error <= result.error_bound().value_or(0));
  CHECK(result.error_bound().value_or(1) <= tolerance);
}

SignResult check_promise(const KnownMatrix& matrix, const Values& v, const std::string& method,
                         const SignOptions& options) {
  const Vector x = matrix.vector(v);
  SignResult result = SignFunction(matrix.q(), method).apply(x, x, options);
  check_promise(result, matrix.distance(x, matrix.sign_of(v)) / norm_of(v), options.tolerance);
  return result;
}

/// A small lattice, and the dense answer on it.
struct SolvedLattice {
  Random random{9};
  PlainField field{{{2, 2, 2, 6}}, random, 0.7};
  Eigensystem dense{field.dense_q()};

  static SolvedLattice& shared() {
    static SolvedLattice lattice;
    return lattice;
  }
};

}  // namespace

TEST_CASE("Every bound holds on a lattice, from 1e-2 to 1e-11", "[sign][ranks]") {
  const SolvedLattice& lattice = SolvedLattice::shared();
  WilsonOptions layout;
  layout.max_lanes = GENERATE(0, 1);
  const WilsonOperator q(lattice.field.distributed(), layout);
  Random random(10);
  const Values v = random_values(random, lattice.field.dimension());
  const Values exact = lattice.dense.sign(v);
  const Vector x = q.space().zeros();
  for (const std::string& method : methods_with_claim(ErrorClaim::bound)) {
    SignFunction sign(q, method);
    for (int digits = 2; digits <= 11; digits += method == "zolotarev" ? 1 : 3) {
      CAPTURE(method, digits);
      const double tolerance = std::pow(10, -digits);
      const SignResult result = sign.apply(x, to_vector(q, v), at_tolerance(tolerance));
      check_promise(result, distance_between(to_values(q, x), exact), tolerance);
      // The bound must be tested with single precision in it.
      if (method == "zolotarev") CHECK(result.single_matvecs > 0);
    }
  }
}

TEST_CASE("Every stopping rule, window and precision keeps the bound", "[sign]") {
  const SolvedLattice& lattice = SolvedLattice::shared();
  const WilsonOperator q(lattice.field.distributed());
  const Vector v = q.point_source();
  const Values exact = lattice.dense.sign(to_values(q, v));
  const std::vector<double> eigenvalues = lattice.dense.eigenvalues();
  SignOptions options;
  options.stopping =
      GENERATE(StoppingRule::bound, StoppingRule::first_residual, StoppingRule::removal);
  options.shift_window = GENERATE(1, 7, 500);
  options.single_precision = GENERATE(false, true);
  options.interval = {std::abs(eigenvalues.front()), std::abs(eigenvalues.back())};
  const Vector x = q.space().zeros();
  const SignResult result = SignFunction(q).apply(x, v, options);
  check_promise(result, distance_between(to_values(q, x), exact), 1e-10);
  CHECK(result.attempts == 1);
  CHECK(result.poles == fewest_poles(zolotarev, *options.interval, 5e-11).poles());
  if (options.stopping == StoppingRule::first_residual) CHECK(result.error_terms->removal == 0);
}

TEST_CASE("Sharing search directions saves vectors, and costs no run", "[sign][ranks]") {
  const SolvedLattice& lattice = SolvedLattice::shared();
  const WilsonOperator q(lattice.field.distributed());
  const Vector v = q.point_source();
  const Vector x = q.space().zeros();
  SignOptions options;
  const SignResult shared = SignFunction(q).apply(x, v, options);
  check_promise(shared, distance_between(to_values(q, x), lattice.dense.sign(to_values(q, v))),
                options.tolerance);
  options.share_directions = false;
  const SignResult own = SignFunction(q).apply(x, v, options);
  CHECK(shared.direction_vectors < own.direction_vectors);
  CHECK(shared.attempts == own.attempts);
  CHECK(shared.matvecs <= own.matvecs + 4);
}

TEST_CASE("The sign of the sign is the source", "[sign][ranks]") {
  Random random(11);
  const WilsonOperator q(PlainField({{4, 3, 2, 6}}, random, 0.6).distributed());
  const Values v = random_values(random, q.space().dimension);
  const Vector x = to_vector(q, v);
  SignFunction sign(q);
  const double first = sign.apply(x, x).error_bound().value();
  CHECK(distance_between(to_values(q, x), v) > 1);
  const double second = sign.apply(x, x).error_bound().value();
  CHECK(distance_between(to_values(q, x), v) <= first + second);
}

TEST_CASE("Bounds hold with eigenvalues hidden near zero", "[sign]") {
  Random random(12);
  for (const std::string& method : methods_with_claim(ErrorClaim::bound)) {
    const double least_exponent = copes_with_any_ratio(sign_method(method)) ? -5 : -2.3;
    for (int trial = 0; trial < 12; ++trial) {
      CAPTURE(method, trial);
      std::vector<double> spectrum = random_spectrum(random, 80, 0.2, 2);
      Values v = random_values(random, 80);
      const double tolerance = std::pow(10, uniform(random, -10, -3));
      for (int i = 2; i < 3 + trial % 3; ++i) {
        spectrum[i] =
            std::copysign(std::pow(10, uniform(random, least_exponent, -1.5)), spectrum[i]);
        v[i] = std::min(1e-3, tolerance * std::pow(10, uniform(random, -2, 3)));
      }
      check_promise(KnownMatrix(spectrum, random), v, method, at_tolerance(tolerance));
    }
  }
}

TEST_CASE("Near the limit of rounding, a certified answer is still right", "[sign]") {
  Random random(13);
  int certified = 0;
  constexpr int trials = 60;
  for (int trial = 0; trial < trials; ++trial) {
    CAPTURE(trial);
    std::vector<double> spectrum = random_spectrum(random, 60, 0.1, 2);
    spectrum[2] = std::pow(10, uniform(random, -6, -1));
    spectrum[3] = -2 * spectrum[2];
    const KnownMatrix matrix(spectrum, random);
    const Values v = random_values(random, 60);
    const double tolerance = std::pow(10, uniform(random, -15.5, -13)) / spectrum[2];
    const Vector x = matrix.vector(v);
    SignFunction sign(matrix.q(), trial % 2 == 0 ? "zolotarev" : "lanczos");
    const SignResult result = sign.apply(x, x, at_tolerance(tolerance));
    if (!result.certified()) continue;
    ++certified;
    check_promise(result, matrix.distance(x, matrix.sign_of(v)), tolerance);
  }
  // The trials straddle the limit.
  CHECK(certified > 5);
  CHECK(certified < trials - 5);
}

TEST_CASE("A guessed interval that is too narrow is widened", "[sign]") {
  Random random(14);
  std::vector<double> spectrum = random_spectrum(random, 50, 0.2, 2);
  spectrum[2] = 1e-6;
  const SignResult result = check_promise(KnownMatrix(spectrum, random), random_values(random, 50),
                                          "zolotarev", at_tolerance(1e-7));
  CHECK(result.attempts == 2);
}

TEST_CASE("Matrix and source may have any scale", "[sign]") {
  Random random(15);
  const double unit = GENERATE(1e-200, 1e-7, 1e9, 1e200);
  const KnownMatrix matrix(random_spectrum(random, 40, 0.1 * unit, unit), random);
  const Values v = random_values(random, 40);
  for (const std::string& method : strategy_names()) {
    CAPTURE(method, unit);
    const Vector x = matrix.vector(v);
    scale(1 / unit, x);
    CHECK(SignFunction(matrix.q(), method).apply(x, x).converged());
    scale(unit, x);
    CHECK(matrix.distance(x, matrix.sign_of(v)) < 1e-10);
  }
}

TEST_CASE("Lanczos on Q meets its estimate and claims no bound", "[sign][ranks]") {
  const SolvedLattice& lattice = SolvedLattice::shared();
  const WilsonOperator q(lattice.field.distributed());
  const Values exact = lattice.dense.sign(to_values(q, q.point_source()));
  SignOptions options = at_tolerance(1e-9);
  options.reorthogonalise = GENERATE(false, true);
  for (const std::string& method : methods_with_claim(ErrorClaim::estimate)) {
    CAPTURE(method);
    const Vector x = q.point_source();
    const SignResult result = SignFunction(q, method).apply(x, x, options);
    CHECK(result.converged());
    CHECK(!result.certified());
    CHECK(result.error_estimate.value() <= 1e-9);
    CHECK(distance_between(to_values(q, x), exact) <= 2e-9);
  }
}

TEST_CASE("Lanczos on Q skips steps with a Ritz value of zero", "[sign]") {
  // With a symmetric spectrum and source, every odd step has one.
  std::vector<double> spectrum;
  for (int i = 10; i < 50; ++i) spectrum.insert(spectrum.end(), {0.1 * i, -0.1 * i});
  Random random(16);
  const KnownMatrix matrix(spectrum, random, 0);
  const Values v(80, 1 / std::sqrt(80));
  for (const std::string& method : methods_with_claim(ErrorClaim::estimate)) {
    const Vector x = matrix.vector(v);
    CHECK(SignFunction(matrix.q(), method).apply(x, x, at_tolerance(1e-6)).converged());
    CHECK(matrix.distance(x, matrix.sign_of(v)) < 1e-6);
  }
}

TEST_CASE("Deflation keeps the bound, however poor the modes", "[sign][ranks]") {
  Random random(17);
  std::vector<double> spectrum = random_spectrum(random, 120, 0.2, 2);
  std::copy_n(std::array{0.01, -0.012, 0.02, -0.03}.begin(), 4, &spectrum[2]);
  const KnownMatrix matrix(spectrum, random);
  const Values v = random_values(random, 120);
  const double perturbation = GENERATE(0., 1e-9, 1e-6, 1e-3, 1.);
  const Block vectors(matrix.q().space(), 4);
  for (int j = 0; j < 4; ++j) {
    Values mode = random_values(random, 120);
    for (Complex& z : mode) z *= perturbation;
    mode[2 + j] += 1;
    mode[2 + (j ^ 1)] += 30 * perturbation;  // the neighbour across zero does the most harm
    Kokkos::deep_copy(vectors[j], matrix.vector(mode));
  }
  for (const std::string& method : methods_with_claim(ErrorClaim::bound)) {
    SignFunction sign(matrix.q(), method);
    sign.deflate(measure_modes(matrix.q(), vectors));
    for (const double tolerance : {1e-3, 1e-9}) {
      CAPTURE(method, perturbation, tolerance);
      const Vector x = matrix.vector(v);
      const SignResult result = sign.apply(x, x, at_tolerance(tolerance));
      check_promise(result, matrix.distance(x, matrix.sign_of(v)), tolerance);
      if (perturbation <= 1e-4 * tolerance) CHECK(result.deflated_modes == 4);
      if (perturbation >= tolerance) CHECK(result.deflated_modes == 0);
      if (perturbation > 0) continue;
      CHECK(result.matvecs <
            0.8 * check_promise(matrix, v, method, at_tolerance(tolerance)).matvecs);
    }
  }
}

}  // namespace minioverlap::test
