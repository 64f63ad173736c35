#include <boost/math/special_functions/ellint_rf.hpp>
#include <cmath>
#include <vector>

#include "approx/extended.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap {
namespace detail {
namespace {

/// sn^2 / (1 - sn^2) at i K / steps for 0 <= i < steps, with modulus sqrt(1 - 1 / ratio^2).
///
/// Library routines take that modulus, which rounds to 1 for a large ratio. Theta series in the
/// complementary nome need only 1 / ratio, and converge the faster the larger the ratio is.
std::vector<Extended> squared_sc(Extended ratio, int steps) {
  const Extended k2 = 1 / (ratio * ratio);
  const Extended quarter_period = boost::math::ellint_rf(0.0L, k2, 1.0L);
  const Extended complementary = boost::math::ellint_rf(0.0L, 1 - k2, 1.0L);
  const Extended log_nome = -extended_pi * quarter_period / complementary;
  std::vector<Extended> c(steps, 0);
  for (int i = 1; 2 * i <= steps; ++i) {
    const Extended y = -log_nome * i / (2 * steps);
    Extended theta1 = 0;
    Extended theta4 = 1;
    for (int n = 0; n * n * log_nome > -60; ++n) {
      const Extended sign = n % 2 == 0 ? 2 : -2;
      theta1 += sign * std::exp(log_nome * (n + 0.5L) * (n + 0.5L)) * std::sinh((2 * n + 1) * y);
      theta4 -= sign * std::exp(log_nome * (n + 1) * (n + 1)) * std::cosh((2 * n + 2) * y);
    }
    c[i] = ratio * (theta1 / theta4) * (theta1 / theta4);
    c[steps - i] = ratio * ratio / c[i];
  }
  return c;
}

/// 1 / dn at the same arguments, and at K.
std::vector<Extended> inverse_dn(Extended ratio, const std::vector<Extended>& squared) {
  std::vector<Extended> points;
  points.reserve(squared.size() + 1);
  for (const Extended c : squared) points.push_back(std::sqrt((1 + c) / (1 + c / (ratio * ratio))));
  points.push_back(ratio);
  return points;
}

}  // namespace

std::vector<Extended> elliptic_points(Extended ratio, int count) {
  return inverse_dn(ratio, squared_sc(ratio, count - 1));
}

}  // namespace detail

PartialFractions zolotarev(const Interval& interval, int poles) {
  using detail::Extended;
  const Extended ratio = detail::checked_ratio(interval, poles);
  const std::vector<Extended> c = detail::squared_sc(ratio, 2 * poles);
  const std::vector<Extended> extrema = detail::inverse_dn(ratio, c);

  // The paper's equation (5.9) without its factor D, leaving out one pole if asked to.
  const auto product = [&](Extended t, int left_out) {
    Extended value = 1;
    for (int i = 0; i < poles; ++i) {
      value *= (i > 0 ? t + c[2 * i] : 1) / (i == left_out ? 1 : t + c[2 * i + 1]);
    }
    return value;
  };
  const Extended factor = 2 / (product(1, -1) + extrema[1] * product(extrema[1] * extrema[1], -1));

  std::vector<Extended> weights;
  std::vector<Extended> shifts;
  for (int i = 0; i < poles; ++i) {
    shifts.push_back(c[2 * i + 1]);
    weights.push_back(factor * product(-shifts[i], i));
  }
  return detail::rescaled(interval, 0, weights, shifts, extrema);
}

}  // namespace minioverlap
