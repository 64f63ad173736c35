#include "extras/overlap/passes.hpp"
#include "kernels/target.hpp"

namespace minioverlap::detail {

/// CG on D^+ D x = D^+ b, with every sign as accurate as the final residual needs.
void cgne_pass(System& system) {
  const VectorSpace& space = system.space;
  const double tolerance = system.target / 10;
  const Vector direction = system.workspace.vector(System::first_free_slot);
  const Vector image = system.workspace.vector(System::first_free_slot + 1);
  Kokkos::deep_copy(Queue(), direction, 0.);
  double previous_squared = 1;
  for (bool going = true; going;) {
    system.apply_adjoint(image, system.r, tolerance);
    const double squared = space.real_dot(image, image);
    if (squared == 0) return;
    axpby(1, image, squared / previous_squared, direction);
    previous_squared = squared;

    system.apply(image, direction, tolerance);
    const double length = squared / space.real_dot(image, image);
    axpby(length, direction, 1, system.correction);
    axpby(-length, image, 1, system.r);
    const double residual = space.norm(system.r);
    going = system.record(residual) && residual > system.target;
    if (system.result.iterations % steps_between_saves == 0) system.save();
  }
}

}  // namespace minioverlap::detail
