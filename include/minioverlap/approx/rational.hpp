#pragma once

// Rational approximations to the sign function, as partial fractions (the paper's equation (5.1)):
//
//   sign(t) ~ r(t) = t (constant + sum_i weights[i] / (t^2 + shifts[i])).
//
// Each term is called a pole, and costs one shifted system in the multishift CG. The error is
// |1 - r(t)| for t in the interval [a, b]. The coefficients are computed in extended precision and
// then rounded. This is scalar work on the host, and nothing here communicates.

#include <vector>

#include "minioverlap/approx/interval.hpp"

namespace minioverlap {

inline constexpr int max_poles = 10000;

/// Weights and shifts are positive, and the shifts ascend.
struct PartialFractions {
  Interval interval;
  double constant = 0;
  std::vector<double> weights;
  std::vector<double> shifts;
  /// The largest error on the interval, with the coefficients as rounded to double precision.
  double max_error = 0;

  int poles() const { return static_cast<int>(weights.size()); }
  /// 1 - r(t) for t > 0, evaluated in extended precision.
  double error_at(double t) const;
  /// The largest error on the interval and on `range`, which may reach outside it.
  double max_error_including(const Interval& range) const;
};

/// A family gives an approximation on an interval for each number of poles. The four functions
/// below are families. Each throws InputError for a bad interval or pole count.
using RationalFamily = PartialFractions (*)(const Interval& interval, int poles);

/// The best approximation to the sign function (the paper's section 5.2).
PartialFractions zolotarev(const Interval& interval, int poles);

/// Neuberger's polar approximation, scaled to the geometric mean of the interval.
PartialFractions neuberger(const Interval& interval, int poles);

/// t s(t^2), where s of type (m, m) has the least absolute error from the inverse square root
/// (Edwards, Heller and Narayanan). A Remez iteration finds it, for at most 128 poles.
PartialFractions ehn(const Interval& interval, int poles);

/// As ehn(), but with the least relative error.
PartialFractions ehn_relative(const Interval& interval, int poles);

/// The approximation of a family with the fewest poles whose error is at most `error`. If double
/// precision or max_poles does not allow that, it returns one that is nearly the best there is, so
/// check its max_error.
PartialFractions fewest_poles(RationalFamily family, const Interval& interval, double error);

}  // namespace minioverlap
