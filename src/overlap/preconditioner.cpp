#include "overlap/preconditioner.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

namespace {

/// The overhang is the distance by which the spectrum of M reaches below zero. With less than this,
/// D has no light modes.
constexpr double least_overhang = 0.02;
/// How much further a clover term takes it, for each kappa csw (1 - plaquette).
constexpr double clover_reach = 0.8;
/// The match is loose, the more so on rough fields, and a heavier Wilson mass does better than
/// the exact one. It is heavier by kappa times these; the second is for each 1 - plaquette. They
/// and error_exponent were tuned by the matvecs of whole solves, above all on rough fields.
constexpr double extra_gap = 0.27;
constexpr double extra_gap_if_rough = 0.5;
/// The pole's weight, in overhangs. It is 2 in the free field.
constexpr double pole_weight = 2.5;
/// The error of the polynomial falls about as exp(-degree gap / imaginary axis).
constexpr double error_exponent = 3.5;
constexpr double least_degree = 4;
constexpr double most_degree = 100;

}  // namespace

WilsonPreconditioner::WilsonPreconditioner(const WilsonOperator& q, double mass) : q_(q) {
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

void WilsonPreconditioner::apply(const std::vector<Application>& applications) const {
  const SinglePrecisionOperator& single = *q_.single_precision();
  // Iterate k is in slot 1 + k % 2, but for the first, which is b itself.
  const auto iterate = [&](const Application& one, int k) {
    const int slot = k > 0 ? 1 + k % 2 : 0;
    return one.workspace.vector<float>(System::first_free_slot + slot, single.size());
  };
  const double centre = 1 + shift_;
  for (const Application& one : applications) {
    axpby(weight_ / (centre * one.norm), one.in, 0, one.out);
    single.narrow(iterate(one, 0), one.out);
    scale(centre / weight_, one.out);
  }

  const double quarter = focus_ * focus_ / (4 * centre * centre);
  double omega = 2;
  Batch<float> batch;
  for (int k = 0; k < degree_; ++k) {
    omega = 1 / (1 - quarter * omega);
    batch.clear();
    for (const Application& one : applications) {
      batch.push_back({iterate(one, k + 1),
                       -omega / centre,
                       iterate(one, k),
                       {{omega / centre, iterate(one, k)},
                        {k > 0 ? 1 - omega : 0, iterate(one, k - 1)},
                        {omega, iterate(one, 0)}}});
    }
    q_.queue_dirac(batch);
  }
  for (const Application& one : applications) single.widen_and_add(one.out, iterate(one, degree_));
}

}  // namespace minioverlap::detail
