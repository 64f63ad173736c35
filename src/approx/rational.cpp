#include "minioverlap/approx/rational.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "approx/extended.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {

using detail::Extended;

void check_interval(const Interval& interval) {
  if (interval.lower > 0 && interval.lower <= interval.upper && interval.ratio() <= 1e18) return;
  throw InputError(fmt::format("the interval {},{} must have 0 < a <= b and b/a <= 1e18",
                               interval.lower, interval.upper));
}

void check_tolerance(double tolerance) {
  if (tolerance > 0 && tolerance < 1) return;
  throw InputError(fmt::format("the tolerance must be between 0 and 1, not {}", tolerance));
}

double PartialFractions::error_at(double t) const {
  const Extended square = Extended{t} * t;
  Extended sum = constant;
  for (int i = 0; i < poles(); ++i) sum += weights[i] / (square + shifts[i]);
  return static_cast<double>(1 - t * sum);
}

double PartialFractions::max_error_including(const Interval& range) const {
  // Outside the interval the error is monotonic.
  return std::max({max_error, std::abs(error_at(range.lower)), std::abs(error_at(range.upper))});
}

PartialFractions fewest_poles(RationalFamily family, const Interval& interval, double error) {
  // The logarithm of the error is nearly linear in the poles, so extrapolation ends in few steps.
  // They are at most doubled at a time, which keeps clear of counts that rounding makes useless.
  constexpr double rounding_floor = 4e-16;
  PartialFractions too_few = family(interval, 1);
  if (too_few.max_error <= error) return too_few;
  PartialFractions enough = family(interval, 2);
  while (enough.max_error > error) {
    const int poles = enough.poles();
    const double gain = std::log(too_few.max_error / enough.max_error) / (poles - too_few.poles());
    const bool stalled = gain <= 0 && enough.max_error < 1e-12;
    if (stalled || enough.max_error < rounding_floor || poles == max_poles) return enough;
    const double missing = std::log(enough.max_error / std::max(error, rounding_floor));
    const double more = gain > 0 ? std::clamp(std::ceil(missing / gain), 1., 1. * poles) : poles;
    too_few = enough;
    enough = family(interval, std::min(poles + static_cast<int>(more), max_poles));
  }
  for (int step = 1; enough.poles() - too_few.poles() > 1; step *= 2) {
    const int poles = std::max(enough.poles() - step, (enough.poles() + too_few.poles()) / 2);
    PartialFractions trial = family(interval, poles);
    (trial.max_error <= error ? enough : too_few) = std::move(trial);
  }
  return enough;
}

void detail::check_squares_fit(const Interval& interval) {
  check_interval(interval);
  if (interval.lower < 1e-130 || interval.upper > 1e130) {
    throw InputError("the squares of an interval outside 1e-130 to 1e130 do not fit in a double");
  }
}

Extended detail::checked_ratio(const Interval& interval, int poles) {
  check_squares_fit(interval);
  if (poles < 1 || poles > max_poles) {
    throw InputError(fmt::format("the poles must number from 1 to {}, not {}", max_poles, poles));
  }
  return std::max(Extended{interval.upper} / interval.lower, 1.01L);
}

PartialFractions detail::rescaled(const Interval& interval, Extended constant,
                                  const std::vector<Extended>& weights,
                                  const std::vector<Extended>& shifts,
                                  const std::vector<Extended>& extrema) {
  const Extended a = interval.lower;
  PartialFractions r;
  r.interval = interval;
  r.constant = static_cast<double>(constant / a);
  for (const Extended weight : weights) r.weights.push_back(static_cast<double>(weight * a));
  for (const Extended shift : shifts) r.shifts.push_back(static_cast<double>(shift * a * a));
  for (const Extended t : extrema) {
    const double inside = std::min(static_cast<double>(t * a), interval.upper);
    r.max_error = std::max(r.max_error, std::abs(r.error_at(inside)));
  }
  return r;
}

}  // namespace minioverlap
