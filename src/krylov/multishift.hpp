#pragma once

// Multishift CG (the paper's section 5), for r(t) = t (c + sum_i w_i / (t^2 + tau_i)):
//
//   x_k = c Q v + sum_i w_i Q x_k^i,   x_k^i = V_k (T_k + tau_i)^-1 e1.              (5.4)
//
// It follows one run of Lanczos on Q^2 in the form of Bidiagonal, with the scalars alpha and beta
// and the vectors u and v, and it owns that run's vectors. The x_k^i are never stored. Each shift
// has one vector g, what its next search direction (times Q) inherits from the past, and step k
// does
//
//   x += w zeta / d (alpha u + g),   g = (beta - l alpha) u - l g,
//
// where d, l and zeta are the pivot, multiplier and forward entry from the shift's ShiftedFactors.
//
// Done in each step, those updates would move more bytes than the matvecs. So the u's of several
// steps are kept in a "shift window", a step changes only coefficients, and the vectors are brought
// up to date in one pass when the window is full:
//
//   Multishift cg(q, workspace, 0, r, window, v, x);
//   Lanczos lanczos(Lanczos::Form::squared, {cg.lanczos_run()});
//   while (...) {
//     lanczos.extend(cg.scalars(), cg.free_steps_in_window());
//     cg.update_shifts();
//     if (cg.free_steps_in_window() == 0) cg.update_vectors();
//   }
//   cg.finish();
//
// The vectors g of neighbouring shifts are nearly parallel. After share_directions() they are
// therefore held as combinations of a "shared basis" of about eight vectors, however many shifts
// there are. Each update of the vectors fits a new basis to them, from the old one and the window.
// What the fit leaves of a g is its "misfit".
//
// The class also bounds the errors that removing shifts, misfits and rounding in the updates add to
// x, as docs/proofs.md derives. No member communicates, but every rank must make the same calls.

#include <cstddef>
#include <optional>
#include <vector>

#include "kernels/shift_update.hpp"
#include "krylov/low_rank_fit.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

class Multishift {
 public:
  /// Scratch vectors beside the window and the search directions.
  static constexpr int fixed_slots = 2;

  /// Takes fixed_slots + window + r.poles() slots of the workspace, from `first_slot` on. `source`
  /// has norm 1. `solution` is complete only after finish().
  Multishift(ScaledOperator& q, Workspace& workspace, int first_slot, const PartialFractions& r,
             int window, const Vector& source, const Vector& solution);
  Multishift(const Multishift&) = delete;
  Multishift& operator=(const Multishift&) = delete;

  /// Call before the first step. The misfits add at most `error_budget` to the error. If that takes
  /// more vectors than sharing saves, each shift gets a search direction of its own from then on.
  void share_directions(double error_budget);
  /// How many vectors have been written for search directions, or for the shared basis.
  int direction_vectors() const { return direction_vectors_; }

  /// Tells Lanczos where its vectors are.
  Lanczos::Run lanczos_run();
  /// The scalars of that run, to which Lanczos::extend() appends.
  Bidiagonal& scalars() { return scalars_; }
  const Bidiagonal& scalars() const { return scalars_; }

  /// Takes the last step of scalars() into every shift. The window must have had room for it.
  void update_shifts();
  int free_steps_in_window() const;
  /// Brings the solution and the search directions up to date, and empties the window.
  void update_vectors();
  /// Completes the solution.
  void finish();
  /// Converts all vectors. Lanczos must not have queued steps beyond those of scalars().
  void convert_to_single_precision();

  /// The norm of a shifted system's residual, |r_k^i|.
  double residual(int shift) const { return shifts_[shift].factors.residual(); }
  /// What that residual can add to the error: w_i / (2 sqrt(tau_i)) |r_k^i| (section 5.3).
  double error_bound_of(int shift) const { return shifts_[shift].error_gain * residual(shift); }
  /// Leaves a shift's part of the solution as it is now. Its residual is still followed.
  void remove(int shift);
  bool all_removed() const;

  /// How far the removed shifts and the misfits can have moved the solution.
  double removal_error() const;
  /// The most that rounding in the updates adds to the solution, if it is finished now.
  double rounding_error() const;

 private:
  struct Shift {
    Shift(double w, double tau, Vector storage);

    ShiftedFactors factors;
    double weight;
    /// w / (2 sqrt(tau)), a bound on |w Q (Q^2 + tau)^-1|.
    double error_gain;
    bool removed = false;
    double residual_at_removal = 0;

    /// g at the last update of the vectors. Since then,
    ///
    ///   g = decay direction + sum_j window_weights[j] window[j],
    ///
    /// and the solution has yet to get carry times `direction`.
    Vector direction;
    double decay = 0;
    double carry = 0;
    std::vector<double> window_weights{};
    /// With a shared basis, sum_l coordinates[l] basis[l] stands in for `direction`.
    std::vector<double> coordinates{};
    /// A bound on what all misfits so far have changed in g.
    double misfit = 0;

    /// The sum of the norms of all terms of g, and a bound on the rounding error in g.
    double norm_sum = 0;
    double rounding_bound = 0;

    /// Whether g is needed after the next update of the vectors.
    bool continues() const { return !window_weights.empty(); }
  };

  struct SharedBasis {
    double error_budget = 0;
    std::vector<Vector> vectors{};
    /// The shift from which each vector was made, as in LowRankFit.
    std::vector<int> pivots{};
    /// Bounds on the norm of each vector, and on that of the matrix of all.
    std::vector<double> norms{};
    double matrix_norm = 0;
    /// The last is taken first, so that as few pages of memory as possible are ever touched.
    std::vector<Vector> unused{};

    Vector take_unused();
  };

  void update_shift(Shift& shift, const ShiftedFactors::Row& factors, double alpha);
  template <class Real>
  void update_vectors_in(const Vector& solution);
  template <class Real>
  void update_own_directions(ShiftUpdate<Real> update);
  template <class Real>
  void update_shared_basis(ShiftUpdate<Real> update);
  template <class Real>
  void stop_sharing(ShiftUpdate<Real> update);
  std::optional<LowRankFit> fit_directions(const std::vector<double>& alphas) const;
  void adopt(const LowRankFit& fit, std::vector<Vector> vectors, std::size_t filled);
  int continuing_shifts() const;
  double norm_of_window_and_basis(std::size_t filled) const;
  void convert_directions();
  void convert_vector(Vector& x);
  Vector& window_vector(int step) { return window_[step % window_.size()]; }
  double roundoff() const;
  double relative_error_of_sum(std::size_t terms) const;

  ScaledOperator& q_;
  Workspace& workspace_;
  double constant_;
  Bidiagonal scalars_;
  std::vector<Shift> shifts_;
  /// Empty if each shift has a search direction of its own.
  std::optional<SharedBasis> shared_;
  int direction_vectors_ = 0;
  bool single_precision_ = false;

  /// The first Lanczos vector v, and the place of all later ones.
  Vector first_v_, v_;
  /// alpha u for the last steps, in a ring.
  std::vector<Vector> window_;
  Vector solution_;
  /// Scratch for conversions. In single precision it sums what is added to the solution.
  Vector spare_;
  /// The multiples of the window's vectors that the solution has yet to get.
  std::vector<double> solution_weights_;

  /// The sums of the norms of the terms that the solution has yet to get, and of those that it has
  /// got in the present precision.
  double pending_norm_sum_ = 0;
  double added_norm_sum_ = 0;
  /// A bound on the rounding error in the solution, without that of the next update of the vectors.
  double rounding_bound_ = 0;
  /// A bound on what the misfits have added to it.
  double misfit_error_ = 0;
};

}  // namespace minioverlap::detail
