// The approximation of Edwards, Heller and Narayanan (the paper's section 5.2): sign(t) ~ t s(t^2),
// where s is the best rational approximation to the inverse square root. A Remez iteration finds
// it, in a form that is free of cancellation.
//
// The function s of type (m, m) that equals 1 / t at t^2 for the 2m + 1 nodes t = x_j is
//
//   t s(t^2) = (1 - rho) / (1 + rho),   rho(t) = prod_j (x_j - t) / (x_j + t).
//
// So the unknowns are the nodes, not the coefficients. The best s is the one whose error takes its
// largest modulus at 2m + 2 points, with alternating signs. Each Remez step moves the nodes towards
// equal errors on a set of 2m + 2 points, called the reference, and then takes the extrema of the
// new error as the next reference.

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "approx/elliptic.hpp"
#include "approx/extended.hpp"
#include "approx/scaling.hpp"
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

/// The absolute error of s is |1 - t s(t^2)| / t. Its relative error is |1 - t s(t^2)|, which is
/// also the error in the sign.
enum class RootError { absolute, relative };

class Remez {
 public:
  /// Prepares to minimise the largest error of that kind on [1, ratio]. The iteration starts from
  /// elliptic points like Zolotarev's, which are by turns reference points and nodes.
  Remez(Extended ratio, int poles, RootError minimised) : ratio_(ratio), minimised_(minimised) {
    const std::vector<Extended> points =
        detail::inverse_dn(ratio, detail::squared_sc(ratio, 4 * poles + 2));
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i % 2 == 0) {
        reference_.push_back(points[i]);
      } else {
        nodes_.push_back(points[i]);
      }
    }
  }

  /// Iterates until the extrema of the error have equal heights, and returns whether they do.
  bool iterate() {
    constexpr int most_steps = 500;
    constexpr Extended relative_spread = 1e-11L;
    for (int step = 0; step < most_steps; ++step) {
      move_nodes(newton_step());
      reference_ = extrema(minimised_);
      std::vector<Extended> heights;
      for (const Extended t : reference_) heights.push_back(log_error(t, minimised_));
      const auto [least, most] = std::minmax_element(heights.begin(), heights.end());
      if (*most - *least < relative_spread) return true;
    }
    return false;
  }

  /// On the imaginary axis t = i y, t s(t^2) = i tan(phase(y)). So pole number k lies where the
  /// phase is (k + 1/2) pi. Its shift is y^2, and its weight is 2 over the slope of the phase.
  detail::ScaledFractions partial_fractions() const {
    detail::ScaledFractions scaled;
    Extended y = 0;
    for (std::size_t pole = 0; 2 * pole + 1 < nodes_.size(); ++pole) {
      // The phase is concave, so Newton's method climbs to the pole without overshooting.
      PhaseAndSlope here;
      Extended step = 1;
      while (step > 1e-17L * y) {
        here = phase_at(y);
        step = ((pole + 0.5L) * detail::extended_pi - here.phase) / here.slope;
        y += step;
      }
      scaled.weights.push_back(2 / here.slope);
      scaled.shifts.push_back(y * y);
    }
    Extended node_sum = 0;
    for (const Extended x : nodes_) node_sum += x;
    scaled.constant = 1 / node_sum;
    scaled.extrema = extrema(RootError::relative);
    return scaled;
  }

 private:
  struct PhaseAndSlope {
    Extended phase = 0;
    Extended slope = 0;
  };

  /// phase(y) = sum_j atan(y / x_j), and its derivative.
  PhaseAndSlope phase_at(Extended y) const {
    PhaseAndSlope sum;
    for (const Extended x : nodes_) {
      sum.phase += std::atan(y / x);
      sum.slope += x / (x * x + y * y);
    }
    return sum;
  }

  struct Rho {
    Extended value;
    Extended plus_one;
  };

  /// Far above the nodes rho is nearly -1, so 1 + rho is formed without that subtraction.
  Rho rho_at(Extended t) const {
    Extended product = 1;
    Extended below_one = 0;  // 1 - |product|
    for (const Extended x : nodes_) {
      below_one += std::abs(product) * 2 * std::min(x, t) / (x + t);
      product *= (x - t) / (x + t);
    }
    return {product, product < 0 ? below_one : 1 + product};
  }

  /// The logarithm of the error at t, from 1 - t s(t^2) = 2 rho / (1 + rho).
  Extended log_error(Extended t, RootError kind) const {
    const Rho rho = rho_at(t);
    const Extended log_relative = std::log(std::abs(2 * rho.value / rho.plus_one));
    return kind == RootError::absolute ? log_relative - std::log(t) : log_relative;
  }

  /// The two ends, and the point of the largest error between each pair of neighbouring nodes.
  std::vector<Extended> extrema(RootError kind) const {
    constexpr Extended margin = 1e-6L;  // the logarithm of the error is infinite at a node
    constexpr int bits = 30;
    std::vector<Extended> points{1};
    for (std::size_t j = 1; j < nodes_.size(); ++j) {
      // The search runs over the part of the way to the next node, on a logarithmic scale.
      const auto point_at = [&](Extended part) {
        return nodes_[j - 1] * std::pow(nodes_[j] / nodes_[j - 1], part);
      };
      const auto depth = [&](Extended part) { return -log_error(point_at(part), kind); };
      const Extended deepest =
          boost::math::tools::brent_find_minima(depth, margin, 1 - margin, bits).first;
      points.push_back(point_at(deepest));
    }
    points.push_back(ratio_);
    return points;
  }

  /// The changes in the logarithms of the nodes that make the errors on the reference equal, to
  /// first order. Only the errors need extended precision: the next step corrects the rounding of
  /// this one.
  std::vector<double> newton_step() const {
    const std::size_t count = nodes_.size();
    std::vector<double> jacobian((count + 1) * (count + 1), -1);  // last column: the common level
    std::vector<double> step(count + 1);
    for (std::size_t i = 0; i <= count; ++i) {
      const Extended t = reference_[i];
      const Extended outer = 2 * t / rho_at(t).plus_one;
      for (std::size_t j = 0; j < count; ++j) {
        jacobian[i + j * (count + 1)] =
            static_cast<double>(outer * nodes_[j] / ((nodes_[j] - t) * (nodes_[j] + t)));
      }
      step[i] = static_cast<double>(log_error(1, minimised_) - log_error(t, minimised_));
    }
    solve_linear(jacobian, step);
    return step;
  }

  /// Takes the step, but shortens it so that no gap between neighbouring nodes, or between a node
  /// and an end, shrinks by more than half.
  void move_nodes(const std::vector<double>& step) {
    const std::size_t count = nodes_.size();
    Extended damping = 1;
    for (std::size_t j = 0; j <= count; ++j) {
      const Extended left = j > 0 ? nodes_[j - 1] : 1;
      const Extended right = j < count ? nodes_[j] : ratio_;
      const double left_step = j > 0 ? step[j - 1] : 0;
      const double right_step = j < count ? step[j] : 0;
      const Extended gap = std::log(right / left);
      const Extended closing = left_step - right_step;
      if (closing > 0) damping = std::min(damping, gap / (2 * closing));
    }
    for (std::size_t j = 0; j < count; ++j) nodes_[j] *= std::exp(damping * step[j]);
  }

  Extended ratio_;
  RootError minimised_;
  std::vector<Extended> nodes_;
  std::vector<Extended> reference_;
};

PartialFractions best_inverse_square_root(const Interval& interval, int poles,
                                          RootError minimised) {
  constexpr int most_remez_poles = 128;
  const Extended ratio = detail::checked_ratio(interval, poles);
  if (poles > most_remez_poles) {
    throw InputError(fmt::format("the Remez iteration takes at most {} poles", most_remez_poles));
  }
  Remez remez(ratio, poles, minimised);
  if (!remez.iterate()) {
    throw InputError(fmt::format("the Remez iteration does not converge for {} poles at b/a = {:g}",
                                 poles, interval.ratio()));
  }
  return detail::rescaled(interval, remez.partial_fractions());
}

}  // namespace

PartialFractions ehn(const Interval& interval, int poles) {
  return best_inverse_square_root(interval, poles, RootError::absolute);
}

PartialFractions ehn_relative(const Interval& interval, int poles) {
  return best_inverse_square_root(interval, poles, RootError::relative);
}

}  // namespace minioverlap
