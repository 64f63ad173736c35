#pragma once

// Jacobi's elliptic functions, as Zolotarev's approximation on [1, ratio] needs them. Their modulus
// is kappa = sqrt(1 - 1 / ratio^2), and K is their quarter period, the complete elliptic integral.

#include <vector>

#include "approx/extended.hpp"

namespace minioverlap::detail {

/// c_i = sn^2 / (1 - sn^2) at the arguments i K / steps, for 0 <= i < steps.
std::vector<Extended> squared_sc(Extended ratio, int steps);

/// 1 / dn at the arguments i K / steps for 0 <= i <= steps, from the c_i of squared_sc(). These
/// points rise from 1 to `ratio`. With 2m steps, they are the extrema of Zolotarev's error for m
/// poles.
std::vector<Extended> inverse_dn(Extended ratio, const std::vector<Extended>& c);

}  // namespace minioverlap::detail
