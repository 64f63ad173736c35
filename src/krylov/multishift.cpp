#include "krylov/multishift.hpp"

#include "linalg/shift_update.hpp"

namespace minioverlap::detail {
namespace {

constexpr int v_slot = 0;
constexpr int spare_slot = 1;
constexpr int single_solution_slot = 2;

}  // namespace

Multishift::Multishift(ScaledOperator& q, Workspace& workspace, const PartialFractions& r,
                       int window, const Vector& source, const Vector& solution)
    : q_(q), workspace_(workspace), window_(window), constant_(r.constant), solution_(solution) {
  for (int i = 0; i < r.poles(); ++i) {
    shifts_.push_back(
        {ShiftedFactors(r.shifts[i]), r.weights[i], r.weights[i] / (2 * std::sqrt(r.shifts[i]))});
  }
  double_process_.v = slot<double>(v_slot);
  Kokkos::deep_copy(double_process_.v, source);
  Kokkos::deep_copy(solution_, 0.);
}

void Multishift::step() {
  last_u_slot_ = window_slot(filled_++);
  if (single_) {
    single_process_.step(q_, slot<float>(last_u_slot_), scalars_);
  } else {
    double_process_.step(q_, slot<double>(last_u_slot_), scalars_);
  }
  const int k = scalars_.steps() - 1;
  const double alpha = scalars_.alpha(k);

  // The window holds alpha u.
  solution_weights_.push_back(k == 0 ? constant_ : 0);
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
  }
}

template <class Real>
void Multishift::update_into(const VectorOf<Real>& solution) {
  ShiftUpdate<Real> update{{}, {}, solution, std::exchange(solution_weights_, {})};
  for (int j = 0; j < filled_; ++j) update.window.push_back(slot<Real>(window_slot(j)));
  for (std::size_t i = 0; i < shifts_.size(); ++i) {
    Shift& shift = shifts_[i];
    if (shift.carry != 0 || !shift.weights.empty()) {
      update.states.push_back(
          {slot<Real>(state_slot(i)), shift.carry, shift.decay, std::exchange(shift.weights, {})});
    }
    shift.carry = 0;
    shift.decay = 1;
  }
  update.run();
  filled_ = 0;
}

void Multishift::update() {
  if (filled_ == 0) return;
  if (single_) {
    update_into(slot<float>(single_solution_slot));
  } else {
    update_into(solution_);
  }
}

void Multishift::finish() {
  for (Shift& shift : shifts_) shift.weights.clear();
  update();
  if (single_) q_.single()->widen_and_add(solution_, slot<float>(single_solution_slot));
}

void Multishift::narrow_in_place(int index) {
  q_.single()->narrow(slot<float>(spare_slot), slot<double>(index));
  Kokkos::deep_copy(slot<float>(index), slot<float>(spare_slot));
}

void Multishift::lower_precision() {
  update();
  narrow_in_place(v_slot);
  single_process_.v = slot<float>(v_slot);
  if (scalars_.steps() > 0) {
    narrow_in_place(last_u_slot_);
    single_process_.u = slot<float>(last_u_slot_);
    for (std::size_t i = 0; i < shifts_.size(); ++i) {
      if (!shifts_[i].frozen) narrow_in_place(state_slot(i));
    }
  }
  // What is still to come is summed apart, so that its rounding is relative to its own small size.
  Kokkos::deep_copy(slot<float>(single_solution_slot), 0.F);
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
