// A hunt for a wrong certificate. MINIOVERLAP_HUNT_CASES sets its length; each case has its number
// as its seed.

#include <cstdlib>
#include <iostream>
#include <map>
#include <optional>

#include "minioverlap/core/text.hpp"
#include "minioverlap/sign/given_coefficients.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "sign/methods_with_claim.hpp"
#include "support/catch.hpp"
#include "support/hard_matrices.hpp"

namespace minioverlap::test {
namespace {

struct Measurement {
  SignResult result;
  double error;
};

Measurement run_and_measure(const HardProblem& problem, SignFunction& sign,
                            const SignOptions& options) {
  const Vector x = problem.q->from_components(problem.source);
  SignResult result = sign.apply(x, x, options);
  return {result,
          distance_between(problem.q->components(x), problem.exact) / norm_of(problem.source)};
}

/// The problem's modes, spoilt at random or towards each other.
MeasuredModes poor_modes(const HardProblem& problem, Random& random, double tolerance) {
  const Block vectors(problem.q->space(), 1 + static_cast<int>(random() % 2));
  for (int j = 0; j < vectors.columns(); ++j) {
    Values mode =
        random() % 2 == 0 ? problem.modes[1 - j] : random_values(random, problem.source.size());
    const double perturbation = tolerance * std::pow(10, uniform(random, -5, 1));
    for (std::size_t i = 0; i < mode.size(); ++i)
      mode[i] = problem.modes[j][i] + perturbation * mode[i];
    Kokkos::deep_copy(vectors[j], problem.q->from_components(mode));
  }
  return {*problem.q, vectors};
}

/// The default method, which has the most ways to go wrong, takes two cases in three. The other
/// methods with a bound take turns.
std::string method_of_case(int seed) {
  const std::vector<std::string> methods = methods_with_claim(ErrorClaim::bound);
  if (seed % 3 != 0) return methods[0];
  return methods[1 + seed / 3 % (methods.size() - 1)];
}

HardProblem problem_of_case(int seed, Random& random) {
  if (seed % 8 == 0) return long_rows(random, 10 << random() % 6);
  if (seed % 8 <= 3) return hadamard(random);
  return spiteful(random);
}

/// MINIOVERLAP_HUNT_CASES, if it is set.
std::optional<int> cases_asked_for() {
  const char* text = std::getenv("MINIOVERLAP_HUNT_CASES");
  if (text == nullptr) return std::nullopt;
  return static_cast<int>(
      about("MINIOVERLAP_HUNT_CASES", [&] { return parse_integer(text, 1, 1 << 30); }));
}

Measurement hunt(int seed, const std::string& method) {
  Random random(seed);
  const HardProblem problem = problem_of_case(seed, random);
  SignOptions options;
  // Most tolerances lie near the limit, where the allowance for rounding decides.
  const double above = std::pow(10, uniform(random, 0, random() % 4 == 0 ? 8 : 2.5));
  options.tolerance = std::min(problem.limit * above, 0.1);
  options.shift_window = std::array{0, 0, 1, 5}.at(random() % 4);
  options.stopping = static_cast<StoppingRule>(random() % 4 % 3);
  options.max_matvecs = 3000;
  SignFunction sign(*problem.q, method);
  if (!problem.modes.empty() && random() % 3 == 0) {
    sign.deflate(poor_modes(problem, random, options.tolerance));
  }
  Measurement measured = run_and_measure(problem, sign, options);
  if (measured.result.certified()) CHECK(*measured.result.error_bound() <= options.tolerance);
  return measured;
}

}  // namespace

TEST_CASE("A row of 20000 entries that all round one way is summed right", "[sign]") {
  Random random(60);
  const HardProblem problem = long_rows(random, 20000);
  SignFunction sign(*problem.q);
  SignOptions options;
  options.tolerance = 8e-10;
  const Measurement measured = run_and_measure(problem, sign, options);
  REQUIRE(measured.result.certified());
  CHECK(measured.error <= *measured.result.error_bound());
}

TEST_CASE("A long row keeps what a plain sum would lose", "[sign][hunt]") {
  // sign(Q) = Q / sqrt(1 + n e^2) on the span of e_0 and the source, and n e^2 is below rounding.
  constexpr int n = 65536;
  constexpr double e = 0x1p-46;
  constexpr double rest = 0x1p-8;
  std::vector<double> diagonal(n + 1, -1);
  diagonal[0] = 1;
  SparseMatrix matrix = SparseMatrix::diagonal(diagonal);
  for (int j = 1; j <= n; ++j) matrix.entries.insert(matrix.entries.end(), {{0, j, e}, {j, 0, e}});
  HardProblem problem{std::make_unique<SparseOperator>(Communicator(), matrix), Values(n + 1, rest),
                      Values(n + 1, e - rest)};
  problem.source[0] = 1;
  problem.exact[0] = 1 + n * e * rest;
  SignFunction sign(*problem.q, "lanczos");
  SignOptions options;
  options.tolerance = 1e-12;
  const Measurement measured = run_and_measure(problem, sign, options);
  REQUIRE(measured.result.certified());
  CHECK(measured.error <= *measured.result.error_bound());
}

TEST_CASE("The hunt finds no wrong certificate where shifts share a basis", "[sign][hunt]") {
  // These runs last for many windows, and eigenvalues near zero turn up late in them.
  const int cases = cases_asked_for().value_or(400) / 20;
  int shared = 0;
  for (int seed = 0; seed < cases; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    std::vector<double> spectrum = random_spectrum(random, 150, 0.05, 2);
    Values v = random_values(random, 150);
    for (int i = 2; i < 2 + seed % 4; ++i) {
      spectrum[i] = std::copysign(std::pow(10, uniform(random, -3, -1.5)), spectrum[i]);
      v[i] *= std::pow(10, uniform(random, -6, 0));
    }
    const KnownMatrix matrix(spectrum, random);
    SignOptions options;
    options.tolerance = std::pow(10, uniform(random, -10.5, -3));
    options.shift_window = std::array{0, 4, 7, 50}.at(random() % 4);
    const Vector x = matrix.vector(v);
    const SignResult result = SignFunction(matrix.q()).apply(x, x, options);
    if (!result.certified()) continue;
    CHECK(matrix.distance(x, matrix.sign_of(v)) <= *result.error_bound() * norm_of(v));
    if (result.direction_vectors < 3 * result.poles / 4) ++shared;
  }
  CHECK(shared >= cases / 4);
}

TEST_CASE("The hunt finds no wrong certificate for spoilt coefficients", "[sign][hunt]") {
  const int cases = cases_asked_for().value_or(400) / 10;
  int certified = 0;
  for (int seed = 0; seed < cases; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const KnownMatrix matrix(random_spectrum(random, 60, 0.1, 2), random);
    const Values v = random_values(random, 60);
    SignOptions options;
    options.tolerance = std::pow(10, uniform(random, -10, -3));
    options.stopping = static_cast<StoppingRule>(random() % 3);
    // Poles of either sign add a bump, whose height is near the tolerance, inside the spectrum.
    PartialFractions r = fewest_poles(zolotarev, {0.1, 2}, options.tolerance / 100);
    const double root = uniform(random, 0.2, 1);
    const double weight = options.tolerance * std::pow(10, uniform(random, -0.5, 1.5)) * root;
    r.weights.insert(r.weights.end(), {weight, -weight});
    r.shifts.insert(r.shifts.end(), {root * root, 2 * root * root});

    ScaledOperator q(matrix.q());
    Workspace workspace(q.space());
    const SignProblem problem{q, workspace, matrix.vector(v), q.space().zeros(), options};
    const SignResult result = method_with_coefficients("spoilt", r).evaluate_batch({problem})[0];
    if (!result.certified()) {
      CHECK(result.failure == SignFailure::wrong_interval);
      continue;
    }
    ++certified;
    CHECK(matrix.distance(problem.out, matrix.sign_of(v)) <= *result.error_bound());
    CHECK(*result.error_bound() <= options.tolerance);
  }
  CHECK(certified >= cases / 5);
  CHECK(certified <= cases - cases / 10);
}

TEST_CASE("The hunt finds no null vector that modes can hide", "[sign][hunt]") {
  // All other eigenvectors are modes, each mixed with the null vector. The source misses that.
  constexpr int size = 12;
  const int cases = cases_asked_for().value_or(400) / 10;
  for (int seed = 0; seed < cases; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const bool singular = seed % 2 == 0;
    std::vector<double> spectrum = random_spectrum(random, size, 1e-3, 2);
    if (singular) spectrum[size - 1] = 0;
    const KnownMatrix matrix(spectrum, random);
    const Block vectors(matrix.q().space(), size - 1);
    const double mixing = std::pow(10, uniform(random, seed % 4 < 2 ? -16 : -2, 0.5));
    for (int j = 0; j < size - 1; ++j) {
      Values mode(size);
      mode[j] = 1;
      mode[size - 1] = mixing * uniform(random, -1, 1);
      Kokkos::deep_copy(vectors[j], matrix.vector(mode));
    }
    Values v = random_values(random, size);
    v[size - 1] = 0;
    SignFunction sign(matrix.q());
    sign.deflate(MeasuredModes(matrix.q(), vectors));
    SignOptions options;
    options.tolerance = 1e-6;
    options.check_singularity = true;
    const Vector x = matrix.vector(v);
    const SignResult result = sign.apply(x, x, options);
    CHECK(result.failure == (singular ? SignFailure::singular : SignFailure::none));
    if (!result.certified()) continue;
    CHECK(matrix.distance(x, matrix.sign_of(v)) <= *result.error_bound() * norm_of(v));
  }
}

TEST_CASE("The hunt finds no wrong certificate", "[sign][hunt]") {
  const std::optional<int> asked = cases_asked_for();
  const int cases = asked.value_or(400);
  int certified = 0;
  std::map<std::string, int> certified_by_method;
  int by_rounding = 0;
  double closest = 0;
  for (int seed = 0; seed < cases; ++seed) {
    const std::string method = method_of_case(seed);
    CAPTURE(seed, method);
    const auto [result, error] = hunt(seed, method);
    if (!result.certified()) continue;
    ++certified;
    ++certified_by_method[method];
    const double bound = *result.error_bound();
    CHECK(error <= bound);
    closest = std::max(closest, error / bound);
    // Such a case would be wrong without the allowance.
    if (error > bound - result.error_terms->rounding) ++by_rounding;
  }
  CHECK(certified > cases / 3);
  CHECK(by_rounding > 0);
  for (const std::string& method : methods_with_claim(ErrorClaim::bound)) {
    CAPTURE(method);
    CHECK(certified_by_method[method] > 0);
  }
  if (!asked) return;
  std::cout << certified << " of " << cases << " cases are certified, and " << by_rounding
            << " need the allowance for rounding; error / bound is at most " << closest << '\n';
}

}  // namespace minioverlap::test
