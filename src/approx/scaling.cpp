#include "approx/scaling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

void check_squares_fit(const Interval& interval) {
  check_interval(interval);
  if (interval.lower < 1e-130 || interval.upper > 1e130) {
    throw InputError("the squares of an interval outside 1e-130 to 1e130 do not fit in a double");
  }
}

Extended checked_ratio(const Interval& interval, int poles) {
  check_squares_fit(interval);
  if (poles < 1 || poles > max_poles) {
    throw InputError(fmt::format("the poles must number from 1 to {}, not {}", max_poles, poles));
  }
  return std::max(Extended{interval.upper} / interval.lower, 1.01L);
}

PartialFractions rescaled(const Interval& interval, const ScaledFractions& scaled) {
  const Extended a = interval.lower;
  PartialFractions r;
  r.interval = interval;
  r.constant = static_cast<double>(scaled.constant / a);
  for (const Extended weight : scaled.weights) {
    r.weights.push_back(static_cast<double>(weight * a));
  }
  for (const Extended shift : scaled.shifts) {
    r.shifts.push_back(static_cast<double>(shift * a * a));
  }
  for (const Extended t : scaled.extrema) {
    const double inside = std::min(static_cast<double>(t * a), interval.upper);
    r.max_error = std::max(r.max_error, std::abs(r.error_at(inside)));
  }
  return r;
}

}  // namespace minioverlap::detail
