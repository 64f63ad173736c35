#include "overlap/short_recurrences.hpp"

#include <cmath>
#include <complex>
#include <utility>

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "overlap/overlap_form.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

/// These solvers have no outer steps to save after.
constexpr int steps_between_saves = 8;

/// CG on D^+ D x = D^+ b, with every sign as accurate as the final residual needs.
void cgne_pass(System& system) {
  const VectorSpace& space = system.space;
  const double tolerance = system.target / 10;
  const Vector direction = system.workspace.vector(System::first_free_slot);
  const Vector image = system.workspace.vector(System::first_free_slot + 1);
  Kokkos::deep_copy(ExecutionSpace(), direction, 0.);
  double previous_squared = 1;
  for (bool may_continue = true; may_continue;) {
    if (!system.apply(OverlapForm::adjoint, image, system.r, tolerance)) return;
    const double squared = space.real_dot(image, image);
    if (squared == 0) return;
    axpby(1, image, squared / previous_squared, direction);
    previous_squared = squared;

    if (!system.apply(OverlapForm::plain, image, direction, tolerance)) return;
    const double length = squared / space.real_dot(image, image);
    axpby(length, direction, 1, system.correction);
    axpby(-length, image, 1, system.r);
    const double residual = space.norm(system.r);
    may_continue = system.record_step(residual) && residual > system.target;
    if (system.result.iterations % steps_between_saves == 0) system.save();
  }
}

/// Jagels and Reichel's minimal residual method for the shifted unitary matrix z + U, where
/// U = g5 sign(Q) and D = (1 - mu) (z + U) / 2. Arnoldi's process for U has the short recurrence
///
///   sigma v' = U v + gamma w,   w' = sigma w + conj(gamma) v',
///
/// and Givens rotations (conj(c), s; -s, c) factorise its Hessenberg matrix as it grows.
void sumr_pass(System& system) {
  // A step's error enters the residual in proportion to the residual at that step.
  constexpr double sign_share = 0.2;
  // Below this pivot, the space is invariant and D is singular on it.
  constexpr double least_pivot = 1e-9;
  const VectorSpace& space = system.space;
  const auto zeros = [&](int slot) {
    Vector vector = system.workspace.vector(System::first_free_slot + slot);
    Kokkos::deep_copy(ExecutionSpace(), vector, 0.);
    return vector;
  };
  const double z = (1 + system.mass) / (1 - system.mass);
  double residual = space.norm(system.r);
  Vector v = system.r;
  scale(1 / residual, v);
  const Vector w = zeros(0);
  axpby(1, v, 0, w);
  Vector next = zeros(1);
  const Vector direction = zeros(2);
  // The rotated coordinates of w: the last one, and the others as a sum of directions.
  Complex w_last = 1;
  const Vector w_earlier = zeros(3);
  Complex c = 1;
  double s = 0;

  for (bool may_continue = true; may_continue;) {
    if (!system.apply(OverlapForm::unitary, next, v,
                      sign_share * system.target / std::abs(residual))) {
      return;
    }
    // Arnoldi's step.
    const Complex gamma = -space.dot(w, next);
    space.axpy(gamma, w, next);
    const double sigma = space.norm(next);

    // The next rotation, the search direction, and the step along it.
    const Complex unrotated = z * c - gamma * w_last;
    const double pivot =
        from_rank_zero(space.comm, [&] { return std::hypot(std::abs(unrotated), sigma); });
    if (pivot < least_pivot) return;
    axpby(1 / pivot, v, -z * s / pivot, direction);
    space.axpy(gamma / pivot, w_earlier, direction);
    c = unrotated / pivot;
    s = sigma / pivot;
    space.axpy(std::conj(c) * residual * 2. / (1 - system.mass), direction, system.correction);
    residual *= -s;
    may_continue = system.record_step(std::abs(residual)) && std::abs(residual) > system.target;
    if (system.result.iterations % steps_between_saves == 0) system.save();

    // The next v and w.
    scale(sigma, w_earlier);
    space.axpy(std::conj(c) * sigma * w_last + s * std::conj(gamma), direction, w_earlier);
    w_last = c * std::conj(gamma) - s * sigma * w_last;
    std::swap(v, next);
    scale(1 / sigma, v);
    scale(sigma, w);
    space.axpy(std::conj(gamma), v, w);
    scale(1 / space.norm(w), w);
  }
}

}  // namespace minioverlap::detail
