#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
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
             int window, const Vector& source, const Vector& solution)
      : q_(q),
        workspace_(workspace),
        constant_(r.constant),
        start_(source),
        solution_(solution),
        v_(workspace.vector(first_slot)),
        spare_(workspace.vector(first_slot + 1)) {
    int slot = first_slot + fixed_slots;
    for (int j = 0; j < window; ++j) window_.push_back(workspace.vector(slot++));
    for (int i = 0; i < r.poles(); ++i) {
      shifts_.push_back({ShiftedFactors(r.shifts[i]), r.weights[i],
                         r.weights[i] / (2 * std::sqrt(r.shifts[i])), workspace.vector(slot++)});
    }
    Kokkos::deep_copy(ExecutionSpace(), solution_, 0.);
  }

  Multishift(const Multishift&) = delete;
  Multishift& operator=(const Multishift&) = delete;

  Lanczos::Run lanczos_run() {
    return {&q_, [this](int j) { return j == 0 ? start_ : j % 2 == 0 ? v_ : u(j / 2); }, {}, true};
  }

  /// Takes the next step of that run, as Lanczos::extend() does, into all shifts that are not
  /// frozen. The window must have room.
  void step(Lanczos& lanczos, int useful, int run = 0) {
    lanczos.extend(scalars_, std::min(useful, room()), run);
    const int k = scalars_.steps() - 1;
    const double alpha = scalars_.alpha(k);

    // The window holds alpha u.
    solution_weights_.push_back(k == 0 ? constant_ : 0);
    pending_size_ += std::abs(solution_weights_.back()) * alpha;
    for (Shift& shift : shifts_) {
      if (shift.frozen && shift.factors.residual() < 1e-100) continue;
      const ShiftedFactors::Row row = shift.factors.next_row(alpha, scalars_.beta(k));
      if (shift.frozen) continue;
      const double length = shift.weight * row.forward / row.pivot;
      shift.carry += length * shift.decay;
      shift.decay *= -row.multiplier;
      for (std::size_t j = 0; j < shift.weights.size(); ++j) {
        solution_weights_[j] += length * shift.weights[j];
        shift.weights[j] *= -row.multiplier;
      }
      solution_weights_.back() += length;
      shift.weights.push_back(row.remainder / alpha);

      pending_size_ += std::abs(length) * (alpha + shift.size);
      rounding_ += std::abs(length) * shift.error;
      shift.size = row.multiplier * shift.size + row.remainder;
      shift.error *= row.multiplier;
    }
  }

  const Bidiagonal& scalars() const { return scalars_; }
  /// Steps until the window is full.
  int room() const { return static_cast<int>(window_.size() - solution_weights_.size()); }
  /// Brings the vectors up to date and empties the window.
  void update() {
    if (solution_weights_.empty()) return;
    single_ ? update_into<float>(spare_) : update_into<double>(solution_);
  }

  /// The last update.
  void finish() {
    for (Shift& shift : shifts_) shift.weights.clear();
    update();
    if (single_) q_.single()->widen_and_add(solution_, q_.as<float>(spare_));
  }

  /// Narrows the vectors to single precision. Lanczos must not be ahead.
  void lower_precision() {
    update();
    if (scalars_.steps() == 0) {
      q_.single()->narrow(q_.as<float>(v_), start_);
      start_ = v_;
      rounding_ += unit_roundoff<float>;
    } else {
      narrow(v_);
      narrow(u(scalars_.steps() - 1));
      scalars_.add_rounding(3 * unit_roundoff<float> * q_.norm_bound());
      for (Shift& shift : shifts_) {
        if (shift.frozen) continue;
        narrow(shift.state);
        shift.error += unit_roundoff<float> * shift.size;
      }
    }
    // What is still to come is summed apart, so that its rounding is relative to its own small
    // size.
    Kokkos::deep_copy(ExecutionSpace(), q_.as<float>(spare_), 0.F);
    rounding_ += 2 * unit_roundoff<double>;
    solution_size_ = 0;
    single_ = true;
  }

  double residual(int shift) const { return shifts_[shift].factors.residual(); }
  /// What the present residual of a shift can add to the error (the paper's section 5.3).
  double error_of(int shift) const { return shifts_[shift].gain * residual(shift); }
  /// Leaves a shift's part of the solution as it is now.
  void freeze(int shift) {
    Shift& chosen = shifts_[shift];
    if (chosen.frozen) return;
    chosen.frozen = true;
    chosen.residual_when_frozen = residual(shift);
    chosen.weights.clear();
  }

  bool is_frozen(int shift) const { return shifts_[shift].frozen; }
  /// How far the frozen shifts can have moved the solution from that of a run without freezing.
  double removal_error() const {
    double sum = 0;
    for (const Shift& shift : shifts_) {
      if (shift.frozen) sum += shift.gain * (shift.residual_when_frozen + shift.factors.residual());
    }
    return sum;
  }

  /// The most that rounding in the updates adds to the solution, if it is finished now.
  double rounding_error() const {
    // An iterate is within its residual of a unit vector. An update adds to it twice.
    const double solution = std::min(solution_size_ + pending_size_, 2 + scalars_.residual());
    return rounding_ + error_of_a_sum(solution_weights_.size() + shifts_.size()) * pending_size_ +
           2 * roundoff() * solution;
  }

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
  void update_into(const Vector& solution) {
    const int filled = static_cast<int>(solution_weights_.size());
    rounding_ = rounding_error();
    solution_size_ += std::exchange(pending_size_, 0);

    ShiftUpdate<Real> update{{}, {}, q_.as<Real>(solution), std::exchange(solution_weights_, {})};
    for (int k = scalars_.steps() - filled; k < scalars_.steps(); ++k) {
      update.window.push_back(q_.as<Real>(u(k)));
    }
    for (Shift& shift : shifts_) {
      if (shift.carry != 0 || !shift.weights.empty()) {
        update.states.push_back(
            {q_.as<Real>(shift.state), shift.carry, shift.decay, std::exchange(shift.weights, {})});
      }
      shift.carry = 0;
      shift.decay = 1;
      shift.error += error_of_a_sum(filled) * shift.size;
    }
    update.run(workspace_);
  }

  void narrow(Vector& x) {
    q_.single()->narrow(q_.as<float>(spare_), x);
    std::swap(spare_, x);
  }

  Vector& u(int step) { return window_[step % window_.size()]; }
  double roundoff() const { return single_ ? unit_roundoff<float> : unit_roundoff<double>; }
  /// Relative to the sum of the norms of its terms. Each coefficient has been through two roundings
  /// on the host for each step of the window.
  double error_of_a_sum(std::size_t terms) const {
    const auto count = static_cast<double>(terms);
    return (count + 3) * roundoff() + 3 * count * unit_roundoff<double>;
  }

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
