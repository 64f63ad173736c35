// The poles of Neuberger, and of Edwards, Heller and Narayanan. The latter come from a Remez
// iteration for the inverse square root, in a form without cancellation.
//
// The function s of type (m, m) that equals 1 / t at t^2 for the 2m + 1 nodes t = x_j is
//
//   t s(t^2) = (1 - rho) / (1 + rho),   rho(t) = prod_j (x_j - t) / (x_j + t).
//
// So the unknowns are the nodes, not the coefficients. Each Remez step levels the error on a
// reference of 2m + 2 points, then exchanges the reference for the extrema of that error.

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "approx/extended.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/error.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name
extern "C" void dgesv_(const int*, const int*, double*, const int*, int*, double*, const int*,
                       int*);

namespace minioverlap {
namespace {

using detail::Extended;

/// Replaces `rhs` by the solution. The matrix is stored by columns.
void solve_linear(std::vector<double>& matrix, std::vector<double>& rhs) {
  const int n = static_cast<int>(rhs.size());
  const int one = 1;
  std::vector<int> pivots(n);
  int info = 0;
  dgesv_(&n, &one, matrix.data(), &n, pivots.data(), rhs.data(), &n, &info);
  if (info != 0) throw std::runtime_error("the Remez iteration met a singular system");
}

class Remez {
 public:
  /// Minimises the largest |1 - t s(t^2)| / t^power on [1, ratio].
  Remez(Extended ratio, int poles, int power) : ratio_(ratio), power_(power) {
    const std::vector<Extended> points = detail::elliptic_points(ratio, 4 * poles + 3);
    for (std::size_t i = 0; i < points.size(); ++i) {
      (i % 2 == 0 ? reference_ : nodes_).push_back(points[i]);
    }
  }

  /// Returns whether the error equioscillates.
  bool iterate() {
    for (int step = 0; step < 500; ++step) {
      level();
      reference_ = extrema(power_);
      std::vector<Extended> heights;
      for (const Extended t : reference_) heights.push_back(log_error(t, power_));
      const auto [least, most] = std::minmax_element(heights.begin(), heights.end());
      if (*most - *least < 1e-11L) return true;
    }
    return false;
  }

  PartialFractions partial_fractions(const Interval& interval) const {
    // On the imaginary axis t s(t^2) = i tan(phase(y)), with phase = sum_j atan(y / x_j).
    std::vector<Extended> weights;
    std::vector<Extended> shifts;
    Extended y = 0;
    for (std::size_t pole = 0; 2 * pole + 1 < nodes_.size(); ++pole) {
      Extended slope = 0;
      // The phase is concave, so Newton's method climbs to the pole without overshooting.
      for (Extended step = 1; step > 1e-17L * y; y += step) {
        Extended phase = 0;
        slope = 0;
        for (const Extended x : nodes_) {
          phase += std::atan(y / x);
          slope += x / (x * x + y * y);
        }
        step = ((pole + 0.5L) * detail::extended_pi - phase) / slope;
      }
      weights.push_back(2 / slope);
      shifts.push_back(y * y);
    }
    Extended node_sum = 0;
    for (const Extended x : nodes_) node_sum += x;
    return detail::rescaled(interval, 1 / node_sum, weights, shifts, extrema(0));
  }

 private:
  /// rho, and 1 + rho. Far above the nodes rho is nearly -1, so the sum is formed on its own.
  std::pair<Extended, Extended> rho(Extended t) const {
    Extended product = 1;
    Extended below_one = 0;  // 1 - |product|
    for (const Extended x : nodes_) {
      below_one += std::abs(product) * 2 * std::min(x, t) / (x + t);
      product *= (x - t) / (x + t);
    }
    return {product, product < 0 ? below_one : 1 + product};
  }

  Extended log_error(Extended t, int power) const {
    const auto [r, one_plus_r] = rho(t);
    return std::log(std::abs(2 * r / one_plus_r)) - power * std::log(t);
  }

  /// The two ends, and the largest error between each pair of nodes.
  std::vector<Extended> extrema(int power) const {
    std::vector<Extended> points{1};
    for (std::size_t j = 1; j < nodes_.size(); ++j) {
      const auto at = [&](Extended part) {
        return nodes_[j - 1] * std::pow(nodes_[j] / nodes_[j - 1], part);
      };
      const auto depth = [&](Extended part) { return -log_error(at(part), power); };
      points.push_back(
          at(boost::math::tools::brent_find_minima(depth, 1e-6L, 1 - 1e-6L, 30).first));
    }
    points.push_back(ratio_);
    return points;
  }

  /// A Newton step, in the logarithms of the nodes, towards equal errors on the reference. Only the
  /// errors need extended precision: the next step corrects the rounding of this one.
  void level() {
    const std::size_t count = nodes_.size();
    std::vector<double> jacobian((count + 1) * (count + 1), -1);  // last column: the common level
    std::vector<double> step(count + 1);
    for (std::size_t i = 0; i <= count; ++i) {
      const Extended t = reference_[i];
      const Extended outer = 2 * t / rho(t).second;
      for (std::size_t j = 0; j < count; ++j) {
        jacobian[i + j * (count + 1)] =
            static_cast<double>(outer * nodes_[j] / ((nodes_[j] - t) * (nodes_[j] + t)));
      }
      step[i] = static_cast<double>(log_error(1, power_) - log_error(t, power_));
    }
    solve_linear(jacobian, step);

    // No gap between neighbouring nodes, or a node and an end, may shrink by more than half.
    Extended damping = 1;
    for (std::size_t j = 0; j <= count; ++j) {
      const Extended gap = std::log((j < count ? nodes_[j] : ratio_) / (j > 0 ? nodes_[j - 1] : 1));
      const Extended closing = (j > 0 ? step[j - 1] : 0) - (j < count ? step[j] : 0);
      if (closing > 0) damping = std::min(damping, gap / (2 * closing));
    }
    for (std::size_t j = 0; j < count; ++j) nodes_[j] *= std::exp(damping * step[j]);
  }

  Extended ratio_;
  int power_;
  std::vector<Extended> nodes_;
  std::vector<Extended> reference_;
};

PartialFractions best_inverse_square_root(const Interval& interval, int poles, int power) {
  constexpr int most_remez_poles = 128;
  const Extended ratio = detail::checked_ratio(interval, poles);
  if (poles > most_remez_poles) {
    throw InputError(fmt::format("the Remez iteration takes at most {} poles", most_remez_poles));
  }
  Remez remez(ratio, poles, power);
  if (!remez.iterate()) {
    throw InputError(fmt::format("the Remez iteration does not converge for {} poles at b/a = {:g}",
                                 poles, interval.ratio()));
  }
  return remez.partial_fractions(interval);
}

}  // namespace

PartialFractions neuberger(const Interval& interval, int poles) {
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

PartialFractions ehn(const Interval& interval, int poles) {
  return best_inverse_square_root(interval, poles, 1);
}

PartialFractions ehn_relative(const Interval& interval, int poles) {
  return best_inverse_square_root(interval, poles, 0);
}

}  // namespace minioverlap
