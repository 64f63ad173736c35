#include "minioverlap/approx/chebyshev.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "approx/extended.hpp"
#include "approx/scaling.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

using detail::Extended;

/// The interval of the series: the one given, but at least one percent wide.
Interval series_interval(const Interval& interval) {
  detail::check_squares_fit(interval);
  return {interval.lower, std::max(interval.upper, 1.01 * interval.lower)};
}

/// The coefficients fall by a factor e over this many terms.
double decay_length(const Interval& interval) { return interval.ratio() / 2; }

/// The moduli |c_k| of the coefficients of the infinite series, up to `degree` and on until they
/// are negligible. The coefficients alternate in sign, and c_0 is positive.
///
/// The moduli are proportional to the Legendre functions Q_(k - 1/2) at (b^2 + a^2) / (b^2 - a^2).
/// These are the decaying solution of their three-term recurrence, which is therefore run backwards
/// from an arbitrary start. Written for the differences of neighbours, it has only positive terms.
std::vector<Extended> coefficient_moduli(const Interval& interval, double degree) {
  if (degree > max_chebyshev_degree || decay_length(interval) > max_chebyshev_degree / 10.) {
    throw InputError(fmt::format("a Chebyshev series for b/a = {:.3g} needs a degree above {}",
                                 interval.ratio(), max_chebyshev_degree));
  }
  const Extended a = interval.lower;
  const Extended b = interval.upper;
  const Extended excess = 2 * a * a / ((b - a) * (b + a));  // of Legendre's argument over 1
  // After 50 decay lengths the start is forgotten. Terms beyond 700 are negligible even for a
  // double, and stay zero, since the recurrence would overflow.
  const double start = std::min(degree, 700 * decay_length(interval)) + 50 * decay_length(interval);
  std::vector<Extended> moduli(static_cast<std::size_t>(std::max(start, degree)) + 1, 0);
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
  return moduli;
}

/// The error of truncating after each degree. It is largest at t = b, where the dropped terms are
/// an alternating sum: the coefficients alternate in sign, and their moduli are moments of a
/// positive measure on (0, 1), so the dropped terms are a mixture of geometric series.
std::vector<double> truncation_errors(const Interval& interval,
                                      const std::vector<Extended>& moduli) {
  std::vector<double> errors(moduli.size());
  Extended tail = 0;
  for (int k = static_cast<int>(moduli.size()) - 1; k >= 0; --k) {
    errors[k] = static_cast<double>(interval.upper * tail);
    tail = moduli[k] - tail;
  }
  return errors;
}

}  // namespace

double ChebyshevSeries::slope() const {
  return 2 / ((interval.upper - interval.lower) * (interval.upper + interval.lower));
}

double ChebyshevSeries::offset() const { return -1 - slope() * interval.lower * interval.lower; }

double ChebyshevSeries::error_at(double t) const {
  const Extended a = interval.lower;
  const Extended b = interval.upper;
  const Extended x = 2 * (t - a) * (t + a) / ((b - a) * (b + a)) - 1;
  // Clenshaw's recurrence sums the series from its last term to its first.
  Extended next = 0;
  Extended after_next = 0;
  for (int k = degree(); k > 0; --k) {
    const Extended current = coefficients[k] + 2 * x * next - after_next;
    after_next = next;
    next = current;
  }
  return static_cast<double>(1 - t * (coefficients[0] + x * next - after_next));
}

ChebyshevSeries chebyshev_series(const Interval& interval, int degree) {
  if (degree < 0) throw InputError("the degree must not be negative");
  ChebyshevSeries series;
  series.interval = series_interval(interval);
  const std::vector<Extended> moduli = coefficient_moduli(series.interval, degree);
  series.max_error = truncation_errors(series.interval, moduli)[degree];
  for (int k = 0; k <= degree; ++k) {
    const int sign = k % 2 == 0 ? 1 : -1;
    series.coefficients.push_back(static_cast<double>(sign * moduli[k]));
  }
  return series;
}

int chebyshev_degree(const Interval& interval, double error) {
  check_tolerance(error);
  const Interval range = series_interval(interval);
  const double ample_degree = decay_length(range) * (1 - std::log(error));
  const std::vector<double> errors =
      truncation_errors(range, coefficient_moduli(range, ample_degree));
  const auto first =
      std::find_if(errors.begin(), errors.end(), [&](double e) { return e <= error; });
  return static_cast<int>(first - errors.begin());
}

}  // namespace minioverlap
