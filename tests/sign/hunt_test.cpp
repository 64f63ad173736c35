// A hunt for a wrong certificate. MINIOVERLAP_HUNT_CASES sets its length; each case has its number
// as its seed.

#include <iostream>

#include "minioverlap/core/text.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "support/catch.hpp"
#include "support/hard_matrices.hpp"

namespace minioverlap::test {
namespace {

struct Verdict {
  SignResult result;
  double error;
};

Verdict judge(const HardProblem& problem, SignFunction& sign, const SignOptions& options) {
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
    const double noise = tolerance * std::pow(10, uniform(random, -5, 1));
    for (std::size_t i = 0; i < mode.size(); ++i) mode[i] = problem.modes[j][i] + noise * mode[i];
    Kokkos::deep_copy(vectors[j], problem.q->from_components(mode));
  }
  return {*problem.q, vectors};
}

Verdict hunt(int seed) {
  Random random(seed);
  const HardProblem problem = seed % 8 == 0   ? long_rows(random, 10 << random() % 6)
                              : seed % 8 <= 3 ? hadamard(random)
                                              : spiteful(random);
  SignOptions options;
  // Most tolerances lie near the limit, where the allowance for rounding decides.
  const double above = std::pow(10, uniform(random, 0, random() % 4 == 0 ? 8 : 2.5));
  options.tolerance = std::min(problem.limit * above, 0.1);
  options.shift_window = std::array{0, 0, 1, 5}.at(random() % 4);
  options.stopping = static_cast<StoppingRule>(random() % 4 % 3);
  options.max_matvecs = 3000;
  const auto pick = random() % 32;
  SignFunction sign(*problem.q, pick < 22   ? "zolotarev"
                                : pick < 26 ? "lanczos"
                                : pick < 30 ? "lanczos-stored"
                                            : "chebyshev");
  if (!problem.modes.empty() && random() % 3 == 0) {
    sign.deflate(poor_modes(problem, random, options.tolerance));
  }
  Verdict verdict = judge(problem, sign, options);
  if (verdict.result.certified()) CHECK(*verdict.result.error_bound() <= options.tolerance);
  return verdict;
}

}  // namespace

TEST_CASE("A row of 20000 entries that all round one way is summed right", "[sign]") {
  Random random(60);
  const HardProblem problem = long_rows(random, 20000);
  SignFunction sign(*problem.q);
  SignOptions options;
  options.tolerance = 8e-10;
  const Verdict verdict = judge(problem, sign, options);
  REQUIRE(verdict.result.certified());
  CHECK(verdict.error <= *verdict.result.error_bound());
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
  const Verdict verdict = judge(problem, sign, options);
  REQUIRE(verdict.result.certified());
  CHECK(verdict.error <= *verdict.result.error_bound());
}

TEST_CASE("The hunt finds no wrong certificate", "[sign][hunt]") {
  const char* asked = std::getenv("MINIOVERLAP_HUNT_CASES");
  const int cases = asked != nullptr
                        ? static_cast<int>(about("MINIOVERLAP_HUNT_CASES",
                                                 [&] { return parse_integer(asked, 1, 1 << 30); }))
                        : 400;
  int certified = 0;
  int by_rounding = 0;
  double closest = 0;
  for (int seed = 0; seed < cases; ++seed) {
    CAPTURE(seed);
    const auto [result, error] = hunt(seed);
    if (!result.certified()) continue;
    ++certified;
    const double bound = *result.error_bound();
    CHECK(error <= bound);
    closest = std::max(closest, error / bound);
    // Such a case would be wrong without the allowance.
    if (error > bound - result.error_terms->rounding) ++by_rounding;
  }
  CHECK(certified > cases / 3);
  CHECK(by_rounding > 0);
  if (asked == nullptr) return;
  std::cout << certified << " of " << cases << " cases are certified, and " << by_rounding
            << " need the allowance for rounding; error / bound is at most " << closest << '\n';
}

}  // namespace minioverlap::test
