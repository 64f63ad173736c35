#include <cmath>

#include "approx/extended.hpp"

namespace minioverlap {

PartialFractions neuberger(const Interval& interval, int poles) {
  using detail::Extended;
  const Extended ratio = detail::checked_ratio(interval, poles);
  const Extended centre = std::sqrt(ratio);
  std::vector<Extended> weights;
  std::vector<Extended> shifts;
  for (int i = 0; i < poles; ++i) {
    const Extended tangent = std::tan(detail::extended_pi * (i + 0.5L) / (2 * poles));
    weights.push_back(centre * (1 + tangent * tangent) / poles);
    shifts.push_back(ratio * tangent * tangent);
  }
  // The error is largest at the ends; at the centre there is only that of rounding.
  return detail::rescaled(interval, 0, weights, shifts, {1, centre, ratio});
}

}  // namespace minioverlap
