#include "approx/elliptic.hpp"

#include <boost/math/special_functions/ellint_rf.hpp>
#include <cmath>

namespace minioverlap::detail {

/// Library routines take the modulus kappa, which rounds to 1 for a large ratio. Theta series in
/// the complementary nome need only 1 / ratio, and converge the faster the larger the ratio is.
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
    // The terms fall as nome^(n^2), and those below e^-60 are lost in rounding.
    for (int n = 0; n * n * log_nome > -60; ++n) {
      const Extended sign = n % 2 == 0 ? 2 : -2;
      theta1 += sign * std::exp(log_nome * (n + 0.5L) * (n + 0.5L)) * std::sinh((2 * n + 1) * y);
      theta4 -= sign * std::exp(log_nome * (n + 1) * (n + 1)) * std::cosh((2 * n + 2) * y);
    }
    c[i] = ratio * (theta1 / theta4) * (theta1 / theta4);
    // The second half follows by reflection about K / 2.
    c[steps - i] = ratio * ratio / c[i];
  }
  return c;
}

std::vector<Extended> inverse_dn(Extended ratio, const std::vector<Extended>& c) {
  std::vector<Extended> points;
  points.reserve(c.size() + 1);
  for (const Extended c_i : c) points.push_back(std::sqrt((1 + c_i) / (1 + c_i / (ratio * ratio))));
  points.push_back(ratio);
  return points;
}

}  // namespace minioverlap::detail
