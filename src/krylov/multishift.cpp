#include "krylov/multishift.hpp"

#include <utility>

#include "kernels/shift_update.hpp"
#include "kernels/target.hpp"

namespace minioverlap::detail {

Multishift::Multishift(ScaledOperator& q, Workspace& workspace, int first_slot,
                       const PartialFractions& r, int window, const Vector& source,
                       const Vector& solution)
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
  Kokkos::deep_copy(Queue(), solution_, 0.);
}

Lanczos::Run Multishift::lanczos_run() {
  return {&q_, [this](int j) { return j == 0 ? start_ : j % 2 == 0 ? v_ : u(j / 2); }, {}, true};
}

void Multishift::step(Lanczos& lanczos, int useful, int run) {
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

/// Relative to the sum of the norms of its terms. Each coefficient has been through two roundings
/// on the host for each step of the window.
double Multishift::error_of_a_sum(std::size_t terms) const {
  const auto count = static_cast<double>(terms);
  return (count + 3) * roundoff() + 3 * count * unit_roundoff<double>;
}

double Multishift::rounding_error() const {
  // An iterate is within its residual of a unit vector. An update adds to it twice.
  const double solution = std::min(solution_size_ + pending_size_, 2 + scalars_.residual());
  return rounding_ + error_of_a_sum(solution_weights_.size() + shifts_.size()) * pending_size_ +
         2 * roundoff() * solution;
}

template <class Real>
void Multishift::update_into(const Vector& solution) {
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

void Multishift::update() {
  if (solution_weights_.empty()) return;
  single_ ? update_into<float>(spare_) : update_into<double>(solution_);
}

void Multishift::finish() {
  for (Shift& shift : shifts_) shift.weights.clear();
  update();
  if (single_) q_.single()->widen_and_add(solution_, q_.as<float>(spare_));
}

void Multishift::narrow(Vector& x) {
  q_.single()->narrow(q_.as<float>(spare_), x);
  std::swap(spare_, x);
}

void Multishift::lower_precision() {
  update();
  if (scalars_.steps() == 0) {
    q_.single()->narrow(q_.as<float>(v_), start_);
    start_ = v_;
    rounding_ += unit_roundoff<float>;
  } else {
    narrow(v_);
    narrow(u(scalars_.steps() - 1));
    scalars_.add_noise(3 * unit_roundoff<float> * q_.norm_bound());
    for (Shift& shift : shifts_) {
      if (shift.frozen) continue;
      narrow(shift.state);
      shift.error += unit_roundoff<float> * shift.size;
    }
  }
  // What is still to come is summed apart, so that its rounding is relative to its own small size.
  Kokkos::deep_copy(Queue(), q_.as<float>(spare_), 0.F);
  rounding_ += 2 * unit_roundoff<double>;
  solution_size_ = 0;
  single_ = true;
}

void Multishift::freeze(int shift) {
  Shift& chosen = shifts_[shift];
  if (chosen.frozen) return;
  chosen.frozen = true;
  chosen.residual_when_frozen = residual(shift);
  chosen.weights.clear();
}

double Multishift::removal_error() const {
  double sum = 0;
  for (const Shift& shift : shifts_) {
    if (shift.frozen) sum += shift.gain * (shift.residual_when_frozen + shift.factors.residual());
  }
  return sum;
}

}  // namespace minioverlap::detail
