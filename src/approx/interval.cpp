#include "minioverlap/approx/interval.hpp"

#include <fmt/format.h>

#include "minioverlap/core/error.hpp"

namespace minioverlap {

void check_interval(const Interval& interval) {
  if (interval.lower > 0 && interval.lower <= interval.upper && interval.ratio() <= 1e18) return;
  throw InputError(fmt::format("the interval {},{} must have 0 < a <= b and b/a <= 1e18",
                               interval.lower, interval.upper));
}

void check_tolerance(double tolerance) {
  if (tolerance > 0 && tolerance < 1) return;
  throw InputError(fmt::format("the tolerance must be between 0 and 1, not {}", tolerance));
}

}  // namespace minioverlap
