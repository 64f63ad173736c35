#include "overlap/iteration.hpp"

namespace minioverlap::detail {

/// CG on D^+ D x = D^+ b, with every sign as accurate as the final residual needs.
void cgne_pass(Iteration& iteration, const Vector& x, const Vector& r, double target) {
  OverlapOperator& d = iteration.d;
  const VectorSpace& space = d.space();
  const double tolerance = iteration.sign_tolerance(target / 10);
  const Vector direction = space.zeros();
  const Vector image = space.zeros();
  double previous_squared = 1;
  for (bool going = true; going;) {
    d.apply_adjoint(image, r, tolerance);
    const double squared = space.real_dot(image, image);
    if (squared == 0) return;
    axpby(1, image, squared / previous_squared, direction);
    previous_squared = squared;

    d.apply(image, direction, tolerance);
    const double length = squared / space.real_dot(image, image);
    axpby(length, direction, 1, x);
    axpby(-length, image, 1, r);
    const double residual = space.norm(r);
    going = iteration.record(residual) && residual > target;
  }
}

}  // namespace minioverlap::detail
