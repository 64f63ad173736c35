#include "krylov/multishift.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

Multishift::Shift::Shift(double w, double tau, Vector storage)
    : factors(tau),
      weight(w),
      error_gain(w / (2 * std::sqrt(tau))),
      direction(std::move(storage)) {}

Multishift::Multishift(ScaledOperator& q, Workspace& workspace, int first_slot,
                       const PartialFractions& r, int window, const Vector& source,
                       const Vector& solution)
    : q_(q),
      workspace_(workspace),
      constant_(r.constant),
      first_v_(source),
      v_(workspace.vector(first_slot)),
      solution_(solution),
      spare_(workspace.vector(first_slot + 1)) {
  const int window_slot = first_slot + fixed_slots;
  for (int j = 0; j < window; ++j) window_.push_back(workspace.vector(window_slot + j));
  const int direction_slot = window_slot + window;
  for (int i = 0; i < r.poles(); ++i) {
    shifts_.emplace_back(r.weights[i], r.shifts[i], workspace.vector(direction_slot + i));
  }
  Kokkos::deep_copy(ExecutionSpace(), solution_, 0.);
}

Lanczos::Run Multishift::lanczos_run() {
  Lanczos::Run run{};
  run.q = &q_;
  run.place = [this](int j) -> Vector {
    if (j == 0) return first_v_;
    return j % 2 == 0 ? v_ : window_vector(j / 2);
  };
  run.untouched = true;
  return run;
}

void Multishift::update_shifts() {
  const int k = scalars_.steps() - 1;
  const double alpha = scalars_.alpha(k);

  // The first vector of the window is alpha u = Q v, which takes the constant term.
  solution_weights_.push_back(k == 0 ? constant_ : 0);
  pending_norm_sum_ += std::abs(solution_weights_.back()) * alpha;
  for (Shift& shift : shifts_) {
    if (shift.removed && shift.factors.residual() < ShiftedFactors::negligible_residual) continue;
    const ShiftedFactors::Row factors = shift.factors.next_row(alpha, scalars_.beta(k));
    if (!shift.removed) update_shift(shift, factors, alpha);
  }
}

void Multishift::update_shift(Shift& shift, const ShiftedFactors::Row& factors, double alpha) {
  // x += length (alpha u + g) and g = (beta - l alpha) u - l g, on the coefficients of x and g.
  const double length = shift.weight * factors.forward / factors.pivot;
  shift.carry += length * shift.decay;
  shift.decay *= -factors.multiplier;
  for (std::size_t j = 0; j < shift.window_weights.size(); ++j) {
    solution_weights_[j] += length * shift.window_weights[j];
    shift.window_weights[j] *= -factors.multiplier;
  }
  solution_weights_.back() += length;
  shift.window_weights.push_back(factors.remainder / alpha);

  // The same two recurrences, on bounds for the norms and for the rounding errors.
  pending_norm_sum_ += std::abs(length) * (alpha + shift.norm_sum);
  rounding_bound_ += std::abs(length) * shift.rounding_bound;
  shift.norm_sum = factors.multiplier * shift.norm_sum + factors.remainder;
  shift.rounding_bound *= factors.multiplier;
}

int Multishift::free_steps_in_window() const {
  return static_cast<int>(window_.size() - solution_weights_.size());
}

template <class Real>
void Multishift::update_vectors_in(const Vector& solution) {
  const int filled = static_cast<int>(solution_weights_.size());
  rounding_bound_ = rounding_error();
  added_norm_sum_ += pending_norm_sum_;
  pending_norm_sum_ = 0;

  ShiftUpdate<Real> update;
  update.solution = q_.as<Real>(solution);
  update.solution_weights.swap(solution_weights_);
  for (int k = scalars_.steps() - filled; k < scalars_.steps(); ++k) {
    update.window.push_back(q_.as<Real>(window_vector(k)));
  }
  for (Shift& shift : shifts_) {
    if (shift.carry != 0 || !shift.window_weights.empty()) {
      auto& direction = update.search_directions.emplace_back();
      direction.vector = q_.as<Real>(shift.direction);
      direction.carry = shift.carry;
      direction.decay = shift.decay;
      direction.weights.swap(shift.window_weights);
    }
    shift.carry = 0;
    shift.decay = 1;
    shift.rounding_bound += relative_error_of_sum(filled) * shift.norm_sum;
  }
  update.run(workspace_);
}

void Multishift::update_vectors() {
  if (solution_weights_.empty()) return;
  if (single_precision_) {
    update_vectors_in<float>(spare_);
  } else {
    update_vectors_in<double>(solution_);
  }
}

void Multishift::finish() {
  // Without weights, the search directions are not written again.
  for (Shift& shift : shifts_) shift.window_weights.clear();
  update_vectors();
  if (single_precision_) q_.single()->widen_and_add(solution_, q_.as<float>(spare_));
}

void Multishift::convert_to_single_precision() {
  update_vectors();
  if (scalars_.steps() == 0) {
    // The source is the caller's, so it is converted into a place of our own.
    q_.single()->narrow(q_.as<float>(v_), first_v_);
    first_v_ = v_;
    rounding_bound_ += unit_roundoff<float>;
  } else {
    convert_vector(v_);
    convert_vector(window_vector(scalars_.steps() - 1));
    scalars_.add_rounding(3 * unit_roundoff<float> * q_.norm_bound());
    for (Shift& shift : shifts_) {
      if (shift.removed) continue;
      convert_vector(shift.direction);
      shift.rounding_bound += unit_roundoff<float> * shift.norm_sum;
    }
  }
  // What is still to come is summed apart, so that its rounding is relative to its own small size.
  Kokkos::deep_copy(ExecutionSpace(), q_.as<float>(spare_), 0.F);
  rounding_bound_ += 2 * unit_roundoff<double>;
  added_norm_sum_ = 0;
  single_precision_ = true;
}

/// A conversion cannot be done in place, so x trades places with the spare vector.
void Multishift::convert_vector(Vector& x) {
  q_.single()->narrow(q_.as<float>(spare_), x);
  std::swap(spare_, x);
}

void Multishift::remove(int shift) {
  Shift& chosen = shifts_[shift];
  if (chosen.removed) return;
  chosen.removed = true;
  chosen.residual_at_removal = residual(shift);
  chosen.window_weights.clear();
}

bool Multishift::all_removed() const {
  return std::all_of(shifts_.begin(), shifts_.end(), [](const Shift& s) { return s.removed; });
}

double Multishift::removal_error() const {
  double sum = 0;
  for (const Shift& shift : shifts_) {
    if (!shift.removed) continue;
    sum += shift.error_gain * (shift.residual_at_removal + shift.factors.residual());
  }
  return sum;
}

double Multishift::rounding_error() const {
  // An iterate is within its residual of a unit vector, and an update of the vectors rounds it
  // twice.
  const double solution_norm =
      std::min(added_norm_sum_ + pending_norm_sum_, 2 + scalars_.residual());
  const std::size_t terms = solution_weights_.size() + shifts_.size();
  return rounding_bound_ + relative_error_of_sum(terms) * pending_norm_sum_ +
         2 * roundoff() * solution_norm;
}

double Multishift::roundoff() const {
  return single_precision_ ? unit_roundoff<float> : unit_roundoff<double>;
}

/// The rounding error of a sum of vectors, relative to the sum of their norms. The second term is
/// for the coefficients, which are rounded twice on the host in each step of the window.
double Multishift::relative_error_of_sum(std::size_t terms) const {
  const auto count = static_cast<double>(terms);
  return (count + 3) * roundoff() + 3 * count * unit_roundoff<double>;
}

}  // namespace minioverlap::detail
