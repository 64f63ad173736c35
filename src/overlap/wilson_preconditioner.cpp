#include "overlap/wilson_preconditioner.hpp"

#include <algorithm>

namespace minioverlap::detail {

WilsonPreconditioner::WilsonPreconditioner(const WilsonOperator& q, double mass) : q_(q) {
  // The spectrum of kappa H fills an ellipse with half axes of 8 kappa and 4 kappa in the free
  // field. The real one shrinks to kappa / kappa_c, which the plaquette predicts well enough.
  const double kappa = q.options().kappa;
  const double plaquette = std::clamp(q.plaquette(), 0., 1.);
  const double real_axis = kappa * (4 + 4 * plaquette);
  const double imaginary_axis = kappa * (3 + plaquette);
  useful_ = real_axis > 1.02;

  // Near the ellipse's left end, M = -overhang + i p has the polar factor -1 + i p / overhang.
  const double overhang = std::max(real_axis - 1, 0.02);
  // On rough fields that match is loose, and a heavier Wilson mass does better than the exact one.
  const double gap = overhang * (2 * mass / (1 - mass) + 0.5);
  shift_ = overhang + gap;
  focus_ = std::sqrt(real_axis * real_axis - imaginary_axis * imaginary_axis);
  degree_ = static_cast<int>(std::clamp(5 * imaginary_axis / gap, 4., 100.));
  for (SingleVector& vector : scratch_) {
    vector = SingleVector("minioverlap::overlap::preconditioner", q.single_precision()->size());
  }
}

/// Chebyshev iteration for (M + shift) y = b: one fused kernel a step, and no inner products.
void WilsonPreconditioner::apply(const Vector& out, const Vector& in) const {
  auto [b, current, previous] = scratch_;
  axpby(1 / q_.space().norm(in), in, 0, out);
  q_.single_precision()->narrow(b, out);
  Kokkos::deep_copy(current, b);

  const double centre = 1 + shift_;
  const double quarter = focus_ * focus_ / (4 * centre * centre);
  double omega = 2;
  for (int k = 0; k < degree_; ++k) {
    omega = 1 / (1 - quarter * omega);
    q_.apply_dirac(previous, -omega / centre, current,
                   {{omega / centre, current}, {k > 0 ? 1 - omega : 0, previous}, {omega, b}});
    std::swap(current, previous);
  }
  Kokkos::deep_copy(out, 0.);
  q_.single_precision()->widen_and_add(out, current);
}

}  // namespace minioverlap::detail
