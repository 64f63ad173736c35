#pragma once

#include <array>

#include "minioverlap/core/error.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap::detail {

/// Runs Lanczos on Q^2 from a random vector, in two scratch vectors. It shows the scalars to
/// `suffices` at ever longer intervals until that agrees, and a last time where the run must end.
template <class Judge>
void run_from_random_start(ScaledOperator& q, const std::array<Vector, 2>& scratch,
                           Index most_steps, const Judge& suffices) {
  q.unscaled().fill_random(scratch[0], 1);
  q.space().normalise(scratch[0]);
  Lanczos lanczos(Lanczos::Form::squared, {{&q, [&](int j) { return scratch.at(j % 2); }}});
  Bidiagonal scalars;
  Checkpoints checkpoints;
  while (true) {
    const Index useful =
        std::min<Index>(checkpoints.steps_until_due(scalars.steps()), most_steps - scalars.steps());
    lanczos.extend(scalars, static_cast<int>(useful));
    if (!scalars.is_finite()) throw InputError("a product with Q gave NaN or infinity");
    const bool must_end = scalars.broke_down() || scalars.steps() == most_steps;
    if (!checkpoints.due(scalars.steps()) && !must_end) continue;
    if (suffices(scalars) || must_end) return;
  }
}

}  // namespace minioverlap::detail
