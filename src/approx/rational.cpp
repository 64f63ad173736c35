#include "minioverlap/approx/rational.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "approx/extended.hpp"

namespace minioverlap {

namespace {

/// More poles do not bring the error below this, once the coefficients are rounded to doubles.
constexpr double least_useful_error = 4e-16;

/// How many poles to try next, after two approximations whose errors were both above `error`. The
/// logarithm of the error is nearly linear in the poles, and falls by `gain` with each. The poles
/// are at most doubled, which keeps clear of counts that rounding makes useless.
int extrapolated_poles(const PartialFractions& last, double gain, double error) {
  const int poles = last.poles();
  const double missing = std::log(last.max_error / std::max(error, least_useful_error));
  const double more = gain > 0 ? std::clamp(std::ceil(missing / gain), 1., 1. * poles) : poles;
  return std::min(poles + static_cast<int>(more), max_poles);
}

/// Searches between a count of poles that is too few and an approximation that is good enough. The
/// answer is usually close to the latter, so it steps down by 1, 2, 4, ... before it bisects.
PartialFractions fewest_poles_between(RationalFamily family, const Interval& interval, double error,
                                      int too_few, PartialFractions enough) {
  for (int step = 1; enough.poles() - too_few > 1; step *= 2) {
    const int poles = std::max(enough.poles() - step, (enough.poles() + too_few) / 2);
    PartialFractions trial = family(interval, poles);
    if (trial.max_error <= error) {
      enough = std::move(trial);
    } else {
      too_few = trial.poles();
    }
  }
  return enough;
}

}  // namespace

double PartialFractions::error_at(double t) const {
  using detail::Extended;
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
  PartialFractions previous = family(interval, 1);
  if (previous.max_error <= error) return previous;
  PartialFractions last = family(interval, 2);
  while (last.max_error > error) {
    const double gain =
        std::log(previous.max_error / last.max_error) / (last.poles() - previous.poles());
    const bool stalled = gain <= 0 && last.max_error < 1e-12;
    if (stalled || last.max_error < least_useful_error || last.poles() == max_poles) return last;
    previous = last;
    last = family(interval, extrapolated_poles(previous, gain, error));
  }
  return fewest_poles_between(family, interval, error, previous.poles(), std::move(last));
}

}  // namespace minioverlap
