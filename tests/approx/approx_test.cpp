#include "minioverlap/approx/chebyshev.hpp"
#include "minioverlap/approx/rational.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

/// 1 - r(t) on a grid that is fine near both ends, where the extrema crowd.
template <class R>
std::vector<double> error_on_grid(const Interval& interval, int points, const R& r) {
  std::vector<double> errors;
  for (int i = 0; i <= points; ++i) {
    const double place = (1 - std::cos(pi * i / points)) / 2;
    errors.push_back(
        static_cast<double>(1 - r(interval.lower * std::pow(interval.ratio(), place))));
  }
  return errors;
}

std::vector<double> error_on_grid(const PartialFractions& r) {
  return error_on_grid(r.interval, 8000, [&](long double t) {
    long double sum = r.constant;
    for (int i = 0; i < r.poles(); ++i) sum += r.weights[i] / (t * t + r.shifts[i]);
    return t * sum;
  });
}

double largest_modulus(const std::vector<double>& values) {
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  return std::max(-*least, *most);
}

/// How often the values come within two percent of their largest modulus, with alternating sign.
int alternations(const std::vector<double>& values) {
  const double level = 0.98 * largest_modulus(values);
  int count = 0;
  double last = 0;
  for (const double value : values) {
    if (std::abs(value) < level || value * last > 0) continue;
    last = value;
    ++count;
  }
  return count;
}

}  // namespace

TEST_CASE("Pole counts and errors match values from 60-digit arithmetic", "[approx]") {
  struct Case {
    Interval interval;
    double tolerance;
    int neuberger, zolotarev;
    double error;
  };
  for (const Case& c : {Case{{1, 200}, 0.01, 19, 5, 2.48857e-3},
                        {{1, 1000}, 0.01, 42, 6, 3.17172e-3},
                        {{4.548e-3, 2.4819}, 5e-11, 143, 20, 2.83e-11},
                        {{1.385e-2, 2.4818}, 5e-11, 82, 17, 3.30e-11},
                        {{1.169e-2, 2.4825}, 5e-11, 89, 18, 1.45e-11},
                        {{2.226e-2, 2.4824}, 5e-11, 65, 16, 2.29e-11},
                        {{3.024e-2, 2.4819}, 5e-11, 56, 15, 3.20e-11}}) {
    const PartialFractions best = fewest_poles(zolotarev, c.interval, c.tolerance);
    CHECK(best.poles() == c.zolotarev);
    CHECK(std::abs(best.max_error / c.error - 1) < 4e-3);
    CHECK(fewest_poles(neuberger, c.interval, c.tolerance).poles() == c.neuberger);
  }
}

TEST_CASE("Zolotarev's theorem: the error equioscillates, up to b/a = 1e7", "[approx]") {
  const double ratio = GENERATE(1.5, 1e2, 1e4, 1e7);
  const double tolerance = GENERATE(1e-2, 1e-6, 1e-12);
  const PartialFractions r = fewest_poles(zolotarev, {0.3 / ratio, 0.3}, tolerance);
  CAPTURE(ratio, tolerance);
  CHECK(r.max_error <= tolerance);
  CHECK(alternations(error_on_grid(r)) == 2 * r.poles() + 1);
}

TEST_CASE("Remez converges to an absolute error that equioscillates", "[approx]") {
  const double ratio = GENERATE(3., 1e2, 1e4);
  const double tolerance = GENERATE(1e-2, 1e-6, 1e-11);
  const PartialFractions r = fewest_poles(ehn, {1 / ratio, 1}, tolerance);
  CAPTURE(ratio, tolerance);
  CHECK(r.max_error <= tolerance);
  std::vector<double> errors = error_on_grid(r);
  const auto grid = error_on_grid(r.interval, 8000, [](long double t) { return 1 - t; });
  for (std::size_t i = 0; i < errors.size(); ++i) errors[i] /= grid[i];
  // At the lower end the error is of the size of the coefficients' rounding if the ratio is large.
  if (tolerance / ratio > 1e-13) CHECK(alternations(errors) == 2 * r.poles() + 2);
}

TEST_CASE("The stated error is the true one, with the fewest poles", "[approx]") {
  Random random(1);
  for (int trial = 0; trial < 24; ++trial) {
    const RationalFamily family = std::array{zolotarev, neuberger, ehn, ehn_relative}.at(trial % 4);
    const double lower = std::pow(10, uniform(random, -8, 8));
    const Interval interval{lower, lower * std::pow(10, uniform(random, 0.3, 3))};
    const double tolerance = std::pow(10, uniform(random, -11, -2));
    const PartialFractions r = fewest_poles(family, interval, tolerance);
    CAPTURE(trial);
    const double sampled = largest_modulus(error_on_grid(r));
    CHECK(sampled <= r.max_error);
    CHECK(r.max_error <= std::min(1.01 * sampled + 1e-16, tolerance));
    if (r.poles() > 1) CHECK(family(interval, r.poles() - 1).max_error > tolerance);
    CHECK(std::is_sorted(r.shifts.begin(), r.shifts.end()));
    CHECK(*std::min_element(r.weights.begin(), r.weights.end()) > 0);
  }
}

TEST_CASE("The Chebyshev degree follows the true uniform error", "[approx]") {
  const Interval interval{0.05, 2.5};
  const double tolerance = GENERATE(1e-2, 1e-6, 1e-10);
  const int degree = chebyshev_degree(interval, tolerance);
  const auto sampled_error = [&](const ChebyshevSeries& series) {
    return largest_modulus(error_on_grid(interval, 600, [&](long double t) {
      const long double x = (2 * t * t - 2.5L * 2.5L - 0.0025L) / (2.5L * 2.5L - 0.0025L);
      const long double angle = std::acos(std::clamp(x, -1.L, 1.L));
      long double sum = 0;
      for (int k = 0; k <= series.degree(); ++k)
        sum += series.coefficients[k] * std::cos(k * angle);
      return t * sum;
    }));
  };
  const ChebyshevSeries series = chebyshev_series(interval, degree);
  CHECK(std::abs(sampled_error(series) / series.max_error - 1) < 1e-3);
  CHECK(series.max_error <= tolerance);
  CHECK(sampled_error(chebyshev_series(interval, degree - 1)) > tolerance);
}

TEST_CASE("Bad intervals are refused", "[approx]") {
  for (const Interval& bad : {Interval{0, 1}, {-1, 1}, {2, 1}, {NAN, 1}, {1, INFINITY}}) {
    CHECK(refuses("interval", [&] { zolotarev(bad, 4); }));
    CHECK(refuses("interval", [&] { chebyshev_series(bad, 4); }));
  }
}

}  // namespace minioverlap::test
