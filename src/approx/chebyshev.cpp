#include "minioverlap/approx/chebyshev.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "approx/extended.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

using detail::Extended;

/// The coefficients of the whole series, and what a truncation loses.
class InverseRootSeries {
 public:
  /// The coefficients fall by a factor e over this many terms.
  static double decay_length(const Interval& interval) { return widened(interval).ratio() / 2; }

  static Interval widened(const Interval& interval) {
    detail::check_squares_fit(interval);
    return {interval.lower, std::max(interval.upper, 1.01 * interval.lower)};
  }

  InverseRootSeries(const Interval& given, double degree) : interval(widened(given)) {
    if (degree > max_chebyshev_degree || decay_length(interval) > max_chebyshev_degree / 10.) {
      throw InputError(fmt::format("a Chebyshev series for b/a = {:.3g} needs a degree above {}",
                                   interval.ratio(), max_chebyshev_degree));
    }
    // The moduli are Legendre functions Q_(k - 1/2), the decaying solution of their recurrence.
    // Running it backwards on the differences keeps every term positive.
    const Extended a = interval.lower;
    const Extended b = interval.upper;
    const Extended excess = 2 * a * a / ((b - a) * (b + a));
    // Terms that are negligible even for a double stay zero; the recurrence would overflow.
    const double start =
        std::min(degree, 700 * decay_length(interval)) + 50 * decay_length(interval);
    moduli.assign(static_cast<std::size_t>(std::max(start, degree)) + 1, 0);
    moduli[static_cast<int>(start)] = 1;
    Extended difference = 0;
    Extended sum = 0;
    for (auto k = static_cast<int>(start); k > 0; --k) {
      difference = ((k + 0.5L) * difference + 2 * k * excess * moduli[k]) / (k - 0.5L);
      moduli[k - 1] = moduli[k] + difference;
      sum += moduli[k];
    }
    moduli[0] /= 2;
    const Extended scale = 1 / (a * (sum + moduli[0]));  // the series is 1 / a at t = a
    for (Extended& modulus : moduli) modulus *= scale;
  }

  /// The error of truncating after each degree. It is largest at t = b, where the dropped terms
  /// are an alternating sum: the coefficients alternate in sign, and their moduli are moments of a
  /// positive measure on (0, 1), so the dropped terms are a mixture of geometric series.
  std::vector<double> truncation_errors() const {
    std::vector<double> errors(moduli.size());
    Extended tail = 0;
    for (std::size_t k = moduli.size(); k-- > 0; tail = moduli[k] - tail) {
      errors[k] = static_cast<double>(interval.upper * tail);
    }
    return errors;
  }

  Interval interval;
  std::vector<Extended> moduli;
};

}  // namespace

double ChebyshevSeries::slope() const {
  return 2 / ((interval.upper - interval.lower) * (interval.upper + interval.lower));
}

double ChebyshevSeries::offset() const { return -1 - slope() * interval.lower * interval.lower; }

double ChebyshevSeries::error_at(double t) const {
  const Extended a = interval.lower;
  const Extended b = interval.upper;
  const Extended x = 2 * (t - a) * (t + a) / ((b - a) * (b + a)) - 1;
  Extended next = 0;
  Extended after_next = 0;
  for (int k = degree(); k > 0; --k) {
    after_next = std::exchange(next, coefficients[k] + 2 * x * next - after_next);
  }
  return static_cast<double>(1 - t * (coefficients[0] + x * next - after_next));
}

ChebyshevSeries chebyshev_series(const Interval& interval, int degree) {
  if (degree < 0) throw InputError("the degree must not be negative");
  const InverseRootSeries whole(interval, degree);
  ChebyshevSeries series{whole.interval, {}, whole.truncation_errors()[degree]};
  for (int k = 0; k <= degree; ++k) {
    series.coefficients.push_back(static_cast<double>((k % 2 == 0 ? 1 : -1) * whole.moduli[k]));
  }
  return series;
}

int chebyshev_degree(const Interval& interval, double error) {
  check_tolerance(error);
  const double enough = InverseRootSeries::decay_length(interval) * (1 - std::log(error));
  const std::vector<double> errors = InverseRootSeries(interval, enough).truncation_errors();
  const auto first =
      std::find_if(errors.begin(), errors.end(), [&](double e) { return e <= error; });
  return static_cast<int>(first - errors.begin());
}

}  // namespace minioverlap
