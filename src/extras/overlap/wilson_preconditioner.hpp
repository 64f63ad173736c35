#pragma once

#include <algorithm>
#include <cmath>

#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::detail {

/// A polynomial in M, in single precision, that approximates 1 + weight / (M + shift). The pole
/// stands for the light modes of D(mu), and the constant for all others, on which D is near 1.
class WilsonPreconditioner {
 public:
  /// Allocates nothing, and does not set single precision up.
  WilsonPreconditioner(const WilsonOperator& q, double mass) : q_(q) {
    // The spectrum of kappa H fills an ellipse with half axes of 8 kappa and 4 kappa in the free
    // field. The real one shrinks to kappa / kappa_c, which the plaquette predicts well enough.
    const double kappa = q.options().kappa;
    const double plaquette = std::clamp(q.plaquette(), 0., 1.);
    const double clover = clover_reach * std::abs(q.options().csw) * (1 - plaquette);
    const double real_axis = kappa * (4 + 4 * plaquette + clover);
    const double imaginary_axis = kappa * (3 + plaquette);
    useful_ = real_axis > 1 + least_overhang;

    // Near the ellipse's left end, M = -overhang + i p has the polar factor -1 + i p / overhang.
    const double overhang = std::max(real_axis - 1, least_overhang);
    const double gap =
        2 * overhang * mass + kappa * (extra_gap + extra_gap_if_rough * (1 - plaquette));
    shift_ = overhang + gap;
    weight_ = pole_weight * overhang * (1 - mass);
    focus_ = std::sqrt(real_axis * real_axis - imaginary_axis * imaginary_axis);
    degree_ = static_cast<int>(
        std::clamp(error_exponent * imaginary_axis / gap, least_degree, most_degree));
  }

  /// False if kappa is not beyond its critical value, so that D has no light modes to match.
  bool is_useful() const { return useful_; }
  int degree() const { return degree_; }

  static constexpr int slots = 3;
  struct Job {
    Vector out, in;
    /// That of `in`, which is not zero. The result is divided by it.
    double norm;
    std::array<Vector, slots> scratch;
  };
  /// Chebyshev iteration for (M + shift) y = centre b: one kernel a step, and no inner products.
  void apply(const std::vector<Job>& jobs) const {
    const SinglePrecisionOperator& single = *q_.single_precision();
    const auto in_single = [&](const Job& job, int slot) {
      return SingleVector(reinterpret_cast<float*>(job.scratch.at(slot).data()), single.size());
    };
    // Iterate k is in slot 1 + k % 2, but for the first, which is b itself.
    const auto iterate = [&](const Job& job, int k) {
      return in_single(job, k > 0 ? 1 + k % 2 : 0);
    };
    const double centre = 1 + shift_;
    for (const Job& job : jobs) {
      axpby(weight_ / (centre * job.norm), job.in, 0, job.out);
      single.narrow(iterate(job, 0), job.out);
      scale(centre / weight_, job.out);
    }

    const double quarter = focus_ * focus_ / (4 * centre * centre);
    double omega = 2;
    Batch<float> batch;
    for (int k = 0; k < degree_; ++k) {
      omega = 1 / (1 - quarter * omega);
      batch.clear();
      for (const Job& job : jobs) {
        batch.push_back({iterate(job, k + 1),
                         -omega / centre,
                         iterate(job, k),
                         {{omega / centre, iterate(job, k)},
                          {k > 0 ? 1 - omega : 0, iterate(job, k - 1)},
                          {omega, iterate(job, 0)}}});
      }
      q_.queue_dirac(batch);
    }
    for (const Job& job : jobs) single.widen_and_add(job.out, iterate(job, degree_));
  }

 private:
  /// The least distance by which the spectrum of M must reach beyond zero.
  static constexpr double least_overhang = 0.02;
  /// How much further a clover term takes it, for each kappa csw (1 - plaquette).
  static constexpr double clover_reach = 0.8;
  /// The match is loose, the more so on rough fields, and a heavier Wilson mass does better than
  /// the exact one. It is heavier by kappa times these; the second is for each 1 - plaquette. They
  /// and error_exponent were tuned by the products of whole solves, above all on rough fields.
  static constexpr double extra_gap = 0.27;
  static constexpr double extra_gap_if_rough = 0.5;
  /// The pole's weight, in overhangs. It is 2 in the free field.
  static constexpr double pole_weight = 2.5;
  /// The error of the polynomial falls about as exp(-degree gap / imaginary axis).
  static constexpr double error_exponent = 3.5;
  static constexpr double least_degree = 4;
  static constexpr double most_degree = 100;

  const WilsonOperator& q_;
  bool useful_;
  double shift_;
  double weight_;
  double focus_;
  int degree_;
};

}  // namespace minioverlap::detail
