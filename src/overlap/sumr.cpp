#include "overlap/iteration.hpp"

namespace minioverlap::detail {

/// Jagels and Reichel's minimal residual method for the shifted unitary matrix z + U, where
/// U = g5 sign(Q) and D = (1 - mu) (z + U) / 2. Arnoldi's process for U has the short recurrence
///
///   sigma v' = U v + gamma w,   w' = sigma w + conj(gamma) v',
///
/// and Givens rotations (conj(c), s; -s, c) factorise its Hessenberg matrix as it grows.
void sumr_pass(Iteration& iteration, const Vector& x, const Vector& r, double target) {
  OverlapOperator& d = iteration.d;
  const VectorSpace& space = d.space();
  const double z = (1 + d.mass()) / (1 - d.mass());
  double residual = space.norm(r);
  Vector v = r;
  scale(1 / residual, v);
  const Vector w = space.copy_of(v);
  Vector next = space.zeros();
  const Vector direction = space.zeros();
  // The rotated coordinates of w: the last one, and the others as a sum of directions.
  Complex w_last = 1;
  const Vector w_rest = space.zeros();
  Complex c = 1;
  double s = 0;

  for (bool going = true; going;) {
    // A step's error enters the residual in proportion to the residual at that step.
    d.apply_sign(next, v, iteration.sign_tolerance(0.2 * target / std::abs(residual)));
    d.wilson().apply_gamma5(next, 1, next);
    const Complex gamma = -space.dot(w, next);
    space.axpy(gamma, w, next);
    const double sigma = space.norm(next);

    const Complex unrotated = z * c - gamma * w_last;
    const double pivot = std::hypot(std::abs(unrotated), sigma);
    if (pivot < 1e-9) return;  // the space is invariant, and D is singular on it
    axpby(1 / pivot, v, -z * s / pivot, direction);
    space.axpy(gamma / pivot, w_rest, direction);
    c = unrotated / pivot;
    s = sigma / pivot;
    space.axpy(std::conj(c) * residual * 2. / (1 - d.mass()), direction, x);
    residual *= -s;
    going = iteration.record(std::abs(residual)) && std::abs(residual) > target;

    scale(sigma, w_rest);
    space.axpy(std::conj(c) * sigma * w_last + s * std::conj(gamma), direction, w_rest);
    w_last = c * std::conj(gamma) - s * sigma * w_last;
    std::swap(v, next);
    scale(1 / sigma, v);
    scale(sigma, w);
    space.axpy(std::conj(gamma), v, w);
    scale(1 / space.norm(w), w);
  }
}

}  // namespace minioverlap::detail
