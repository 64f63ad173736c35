// Neuberger's polar approximation to the sign function (the paper's section 5.2). With m poles it
// is
//
//   r(t) = ((t + 1)^2m - (t - 1)^2m) / ((t + 1)^2m + (t - 1)^2m)
//        = t sum_i (1 + tan^2 theta_i) / m / (t^2 + tan^2 theta_i),   theta_i = pi (i + 1/2) / 2m.
//
// It is exact at t = 1, and r(t) = r(1 / t). So it is best scaled to have that point at the
// geometric mean of the interval.

#include <cmath>

#include "approx/extended.hpp"
#include "approx/scaling.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap {

PartialFractions neuberger(const Interval& interval, int poles) {
  using detail::Extended;
  const Extended ratio = detail::checked_ratio(interval, poles);
  const Extended centre = std::sqrt(ratio);
  detail::ScaledFractions scaled;
  for (int i = 0; i < poles; ++i) {
    const Extended tangent = std::tan(detail::extended_pi * (i + 0.5L) / (2 * poles));
    scaled.weights.push_back(centre * (1 + tangent * tangent) / poles);
    scaled.shifts.push_back(ratio * tangent * tangent);
  }
  // The error is largest at the ends; at the centre there is only that of rounding.
  scaled.extrema = {1, centre, ratio};
  return detail::rescaled(interval, scaled);
}

}  // namespace minioverlap
