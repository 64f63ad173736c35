#pragma once

#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// Multishift CG for x = Q s(Q^2) v, where t s(t^2) is a sum of partial fractions. It follows one
/// run of Lanczos in the squared form, and gives that run its vectors.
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
  static constexpr int fixed_slots = 2;

  /// Takes the workspace's slots from `first_slot` on. `source` has norm 1. `solution` is complete
  /// only after finish().
  Multishift(ScaledOperator& q, Workspace& workspace, int first_slot, const PartialFractions& r,
             int window, const Vector& source, const Vector& solution);
  Multishift(const Multishift&) = delete;
  Multishift& operator=(const Multishift&) = delete;

  Lanczos::Run lanczos_run();
  /// Takes the next step of that run, as Lanczos::extend() does, into all shifts that are not
  /// frozen. The window must have room.
  void step(Lanczos& lanczos, int useful, int run = 0);
  const Bidiagonal& scalars() const { return scalars_; }
  /// Steps until the window is full.
  int room() const { return static_cast<int>(window_.size() - solution_weights_.size()); }
  /// Brings the vectors up to date and empties the window.
  void update();
  /// The last update.
  void finish();

  /// Narrows the vectors to single precision. Lanczos must not be ahead.
  void lower_precision();

  double residual(int shift) const { return shifts_[shift].factors.residual(); }
  /// What the present residual of a shift can add to the error (the paper's section 5.3).
  double error_of(int shift) const { return shifts_[shift].gain * residual(shift); }
  /// Leaves a shift's part of the solution as it is now.
  void freeze(int shift);
  bool is_frozen(int shift) const { return shifts_[shift].frozen; }
  /// How far the frozen shifts can have moved the solution from that of a run without freezing.
  double removal_error() const;
  /// The most that rounding in the updates adds to the solution, if it is finished now.
  double rounding_error() const;

 private:
  struct Shift {
    ShiftedFactors factors;
    double weight;
    double gain;  // weight / (2 sqrt(shift))
    Vector state;
    bool frozen = false;
    double residual_when_frozen = 0;
    // g is decay times `state` plus the window times `weights`; x lacks carry times `state`.
    double decay = 0;
    double carry = 0;
    std::vector<double> weights{};
    // The sum of the norms of all that g is made of, and what rounding has added to it.
    double size = 0;
    double error = 0;
  };

  template <class Real>
  void update_into(const Vector& solution);
  void narrow(Vector& x);
  Vector& u(int step) { return window_[step % window_.size()]; }
  double roundoff() const { return single_ ? unit_roundoff<float> : unit_roundoff<double>; }
  double error_of_a_sum(std::size_t terms) const;

  ScaledOperator& q_;
  Workspace& workspace_;
  double constant_;
  Vector start_, solution_, v_;
  /// In single precision, the part of the solution since then.
  Vector spare_;
  std::vector<Vector> window_;
  std::vector<Shift> shifts_;
  Bidiagonal scalars_;
  bool single_ = false;
  std::vector<double> solution_weights_;
  // Sums of the norms of what the solution has yet to get, and has got in this precision.
  double pending_size_ = 0;
  double solution_size_ = 0;
  double rounding_ = 0;
};

}  // namespace minioverlap::detail
