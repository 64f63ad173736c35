// Edge cases, and what must never be certified.

#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

struct EveryMethod {
  std::string method = GENERATE(from_range(strategy_names()));
  bool has_bound = make_strategy(method)->has_bound();
  Random random{18};
  std::vector<double> spectrum = random_spectrum(random, 40, 0.1, 2);
  Values v = random_values(random, 40);
  SignOptions options;
  double error = NAN;

  SignResult run() {
    UNSCOPED_INFO(method);
    const KnownMatrix matrix(spectrum, random);
    const Vector x = matrix.vector(v);
    SignResult result = SignFunction(matrix.q(), method).apply(x, x, options);
    error = matrix.distance(x, matrix.sign_of(v));
    return result;
  }
  bool fails_with(const std::string& words) {
    const SignResult result = run();
    return mentions(result.message, words) && !result.converged() && !result.certified();
  }
};

}  // namespace

TEST_CASE("A zero source gives zero", "[sign]") {
  EveryMethod each;
  each.v = Values(40);
  const SignResult result = each.run();
  CHECK(result.converged());
  CHECK(result.matvecs == 0);
  CHECK(each.error == 0);
}

TEST_CASE("A breakdown gives the exact answer", "[sign]") {
  EveryMethod each;
  each.v = Values(40);
  each.v[1] = 1;
  each.options.tolerance = 1e-3;
  const SignResult result = each.run();
  CHECK(result.converged());
  // Only a method that is built on Lanczos can see a breakdown.
  const SignMethod method = sign_method(each.method);
  const bool built_on_lanczos = method.rational_family != nullptr ||
                                method.curve == PolynomialCurve::lanczos_on_q ||
                                method.curve == PolynomialCurve::lanczos_on_q_squared;
  CHECK(each.error < (built_on_lanczos ? 1e-13 : 1e-3));
}

TEST_CASE("A singular matrix is never certified", "[sign][ranks]") {
  EveryMethod each;
  each.spectrum[5] = 0;
  CHECK(each.fails_with("singular"));
  each.v[5] = 0;
  each.options.check_singularity = true;
  CHECK(each.fails_with("singular"));
  each.spectrum.assign(40, 0);
  CHECK(each.fails_with("singular"));
}

TEST_CASE("A singular Wilson operator is never certified", "[sign]") {
  const WilsonOperator q(PlainField(Coordinates{{2, 2, 2, 6}}).distributed(),
                         {0.125, TimeBoundary::periodic});
  const Vector x = q.point_source();
  CHECK(SignFunction(q).apply(x, x).failure == SignFailure::singular);
}

TEST_CASE("NaN in the source is named", "[sign]") {
  EveryMethod each;
  each.v[39] = NAN;
  CHECK(each.fails_with("NaN"));
}

TEST_CASE("NaN from the operator is named", "[sign]") {
  struct Faulty : SimpleOperator {
    Faulty() : SimpleOperator(world(), 4) {}
    double norm_bound() const override { return 1; }
    void multiply(const Vector& out, const Vector& /*in*/) const override {
      Kokkos::deep_copy(out, std::nan(""));
    }
  } const q;
  const Vector x = q.from_components(Values(4, 1));
  const SignResult result = SignFunction(q, GENERATE(from_range(strategy_names()))).apply(x, x);
  CHECK(result.failure == SignFailure::not_finite);
}

TEST_CASE("A wrong interval is exposed", "[sign]") {
  EveryMethod each;
  each.options.interval = {0.1, 1.5};
  CHECK(each.fails_with("interval"));
  if (!each.has_bound) return;
  each.options.interval = {0.1, 2};
  CHECK(each.run().certified());
  each.spectrum[5] = 0.01;
  each.v[5] = 1e-7;
  CHECK(each.fails_with("interval"));
}

TEST_CASE("A tolerance below rounding is refused", "[sign]") {
  EveryMethod each;
  each.options.tolerance = GENERATE(1e-16, 1e-300);
  CHECK(each.fails_with("rounding"));
}

TEST_CASE("A run ends at its limit", "[sign]") {
  EveryMethod each;
  each.options.max_matvecs = 10;
  CHECK(each.fails_with("limit"));
}

TEST_CASE("Bad options and names are refused", "[sign]") {
  EveryMethod each;
  each.options.tolerance = GENERATE(0., -1., 1., std::nan(""));
  CHECK(refuses("tolerance", [&] { each.run(); }));
  CHECK(refuses("already", [&] { register_strategy(each.method, nullptr); }));
}

}  // namespace minioverlap::test
