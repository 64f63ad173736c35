#pragma once

#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap::detail {

/// At least 64 bits of mantissa on x86-64 and AArch64 Linux. The formulas that use it are free of
/// cancellation, so that is enough.
using Extended = long double;
inline constexpr Extended extended_pi = 3.141592653589793238462643383279502884L;

/// As check_interval(), and refuses ends so extreme that shifts or a slope in t^2 would overflow.
void check_squares_fit(const Interval& interval);

/// Checks the arguments of a family and returns b/a, raised a little if the interval is a point.
Extended checked_ratio(const Interval& interval, int poles);

/// Rounds an approximation on [1, b/a] to double precision on [a, b]. `extrema` are the points of
/// [1, b/a] at which its error can be largest.
PartialFractions rescaled(const Interval& interval, Extended constant,
                          const std::vector<Extended>& weights, const std::vector<Extended>& shifts,
                          const std::vector<Extended>& extrema);

/// The extrema of Zolotarev's error on [1, ratio] for `count` - 1 equal steps of its elliptic
/// argument.
std::vector<Extended> elliptic_points(Extended ratio, int count);

}  // namespace minioverlap::detail
