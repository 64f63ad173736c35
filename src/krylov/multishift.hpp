#pragma once

#include "krylov/golub_kahan.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// Multishift CG for x = Q s(Q^2) v, where t s(t^2) is a sum of partial fractions.
///
/// Each shift has one state vector g, and a step does
///
///   x += weight zeta / d (alpha u + g),   g = (beta - l alpha) u - l g,
///
/// with d, l and zeta from its ShiftedFactors. Only the coefficients are tracked from step to step.
/// The vectors are brought up to date once a window of u's is full.
class Multishift {
 public:
  /// Scratch vectors beside the window and the states.
  static constexpr int fixed_slots = 3;

  /// `source` has norm 1. `solution` is complete only after update().
  Multishift(ScaledOperator& q, Workspace& workspace, const PartialFractions& r, int window,
             const Vector& source, const Vector& solution);

  /// One step of Lanczos on Q^2, and of all shifts that are not frozen.
  void step();
  const Bidiagonal& scalars() const { return scalars_; }
  bool window_is_full() const { return filled_ == window_; }
  /// Brings the vectors up to date and empties the window.
  void update();
  /// The last update.
  void finish();

  /// Continues in single precision.
  void lower_precision();
  bool in_single_precision() const { return single_; }

  double residual(int shift) const { return shifts_[shift].factors.residual(); }
  /// What the present residual of a shift can add to the error (the paper's section 5.3).
  double error_of(int shift) const { return shifts_[shift].gain * residual(shift); }
  /// Leaves a shift's part of the solution as it is now.
  void freeze(int shift);
  bool is_frozen(int shift) const { return shifts_[shift].frozen; }
  /// How far the frozen shifts can have moved the solution from that of a run without freezing.
  double removal_error() const;

 private:
  struct Shift {
    ShiftedFactors factors;
    double weight;
    double gain;  // weight / (2 sqrt(shift))
    bool frozen = false;
    double residual_when_frozen = 0;
    // g is decay times its vector plus the window times `weights`; x lacks carry times that vector.
    double decay = 0;
    double carry = 0;
    std::vector<double> weights{};
  };

  template <class Real>
  VectorOf<Real> slot(int index) {
    return workspace_.vector<Real>(index, q_.size<Real>());
  }
  int window_slot(int position) const { return fixed_slots + position; }
  int state_slot(std::size_t shift) const { return window_slot(window_) + static_cast<int>(shift); }
  template <class Real>
  void update_into(const VectorOf<Real>& solution);
  void narrow_in_place(int index);

  ScaledOperator& q_;
  Workspace& workspace_;
  int window_;
  double constant_;
  Vector solution_;
  std::vector<Shift> shifts_;
  Bidiagonal scalars_;
  GolubKahan<double> double_process_;
  GolubKahan<float> single_process_;
  bool single_ = false;
  int filled_ = 0;
  int last_u_slot_ = -1;
  std::vector<double> solution_weights_;
};

}  // namespace minioverlap::detail
