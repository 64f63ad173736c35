#include "extras/overlap/system.hpp"

#include <utility>

namespace minioverlap::detail {
namespace {

/// Rounding allows this tolerance on any field that is not nearly singular.
constexpr double strictest_sign_in_pass = 2e-11;
/// Without relaxation, a sign's error is at most this part of the mass, but need not be below that.
constexpr double strict_sign_over_mass = 1e-3;
constexpr double strict_enough = 1e-9;
/// A solve stagnates if its residual has not fallen by this factor for so many steps, and a quarter
/// of those before.
constexpr double least_progress = 0.95;
constexpr int patience = 40;
/// Signs with errors above the mass can make it creep for thousands of steps, so they must do more.
constexpr double least_blurred_progress = 0.5;

enum SystemSlot { residual_slot, correction_slot, r_slot, saved_slot };

}  // namespace

System::System(OverlapOperator& overlap, const SolveOptions& given, double mu,
               const SolveProgress& place, const Vector& source, const Vector& solution,
               Workspace& scratch)
    : d(overlap),
      space(overlap.space()),
      options(given),
      mass(mu),
      workspace(scratch),
      b(source),
      x(solution),
      residual(scratch.vector(residual_slot)),
      correction(scratch.vector(correction_slot)),
      r(scratch.vector(r_slot)),
      place_(place) {
  Kokkos::deep_copy(Queue(), x, 0.);
  Kokkos::deep_copy(Queue(), correction, 0.);
  Kokkos::deep_copy(Queue(), residual, b);
}

bool System::apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance) {
  const double allowed = relaxed(tolerance);
  blurred_ = allowed > std::max(mass, strict_enough);
  multiply_or_fail({{this, out, in, allowed}}, form);
  return is_open();
}

double System::relaxed(double wanted) const {
  return wanted < loosest_ ? std::max(wanted, strictest_sign_in_pass) : loosest_;
}

bool System::stop_relaxing() {
  const double strict = std::max(strict_sign_over_mass * mass, strict_enough);
  return std::exchange(loosest_, strict) > strict;
}

bool System::record(double norm) {
  ++result.iterations;
  if (norm < (blurred_ ? least_blurred_progress : least_progress) * best_) restart_from(norm);
  if (options.observer) {
    options.observer({result.iterations, result.matvecs, norm, place_.source, place_.mass});
  }
  return std::isfinite(norm) && !stagnates() && !at_limit();
}

void System::restart_from(double norm) {
  best_ = norm;
  step_of_best_ = result.iterations;
}

bool System::stagnates() const {
  return result.iterations - step_of_best_ > patience + step_of_best_ / 4;
}

bool System::load() {
  if (options.store == nullptr) return false;
  const std::optional<SolveStore::State> state = options.store->load(place_.mass, place_.source, x);
  if (!state) return false;
  result.iterations = step_of_best_ = state->iterations;
  result.residual_bound = state->residual_bound;
  result.certified = state->residual_bound && *state->residual_bound <= options.tolerance;
  residual_error = INFINITY;
  return true;
}

void System::save() const {
  if (options.store == nullptr) return;
  const Vector sum = workspace.vector(saved_slot);
  Kokkos::deep_copy(Queue(), sum, x);
  axpby(1, correction, 1, sum);
  options.store->save(place_.mass, place_.source, sum,
                      {result.iterations, result.certified ? result.residual_bound : std::nullopt});
}

std::vector<SignResult> multiply(const std::vector<Product>& products, OverlapForm form) {
  if (products.empty()) return {};
  std::vector<Vector> out, in;
  std::vector<double> tolerances;
  for (const Product& product : products) {
    out.push_back(product.out);
    in.push_back(product.in);
    tolerances.push_back(product.sign_tolerance);
  }
  const System& any = *products[0].system;
  std::vector<SignResult> signs = apply_overlap(any.d, form, any.mass, out, in, tolerances);
  for (std::size_t i = 0; i < products.size(); ++i) {
    ++products[i].system->result.signs;
    products[i].system->result.matvecs += signs[i].matvecs;
  }
  return signs;
}

void multiply_or_fail(const std::vector<Product>& products, OverlapForm form) {
  const std::vector<SignResult> signs = multiply(products, form);
  for (std::size_t i = 0; i < signs.size(); ++i) {
    if (signs[i].certified()) continue;
    products[i].system->fail(sign_failure(signs[i], products[i].sign_tolerance));
  }
}

}  // namespace minioverlap::detail
