#pragma once

#include <vector>

#include "minioverlap/approx/interval.hpp"

namespace minioverlap {

inline constexpr int max_poles = 10000;

/// sign(t) ~ t (constant + sum_i weights[i] / (t^2 + shifts[i])), the paper's equation (5.1).
/// Weights and shifts are positive, and the shifts ascend.
struct PartialFractions {
  Interval interval;
  double constant = 0;
  std::vector<double> weights;
  std::vector<double> shifts;
  /// The largest error on the interval, of these very doubles.
  double max_error = 0;

  int poles() const { return static_cast<int>(weights.size()); }
  /// 1 - r(t) for t > 0, evaluated in extended precision.
  double error_at(double t) const;
  /// The largest error on the interval and on `range`, which may reach outside it.
  double max_error_including(const Interval& range) const;
};

/// A sequence of approximations on an interval, one for each number of poles.
/// Throws InputError for a bad interval or pole count.
using RationalFamily = PartialFractions (*)(const Interval& interval, int poles);

/// The best approximation to the sign function (the paper's section 5.2).
PartialFractions zolotarev(const Interval& interval, int poles);

/// Neuberger's polar approximation, scaled to the geometric mean of the interval.
PartialFractions neuberger(const Interval& interval, int poles);

/// t s(t^2), where s of type (m, m) has the least absolute error from the inverse square root
/// (Edwards, Heller and Narayanan). Found by a Remez iteration.
PartialFractions ehn(const Interval& interval, int poles);

/// As ehn(), but with the least relative error.
PartialFractions ehn_relative(const Interval& interval, int poles);

/// The member of a family with the fewest poles whose error is at most `error`. If double
/// precision or max_poles does not allow that, one near the best there is: check max_error.
PartialFractions fewest_poles(RationalFamily family, const Interval& interval, double error);

}  // namespace minioverlap
