#pragma once

#include <array>

#include "minioverlap/core/error.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap::detail {

/// Lanczos on Q^2 from a random unit vector, in two scratch vectors. Collective.
class RandomLanczos {
 public:
  /// The start is the first scratch vector.
  RandomLanczos(ScaledOperator& q, const std::array<Vector, 2>& scratch, std::uint64_t seed)
      : lanczos_(Lanczos::Form::squared, {{&q, [scratch](int j) { return scratch.at(j % 2); }}}) {
    q.unscaled().fill_random(scratch[0], seed);
    q.space().normalise(scratch[0]);
  }

  /// Shows the scalars to `suffices` at ever longer intervals until that agrees, and a last time
  /// where the run must end. Throws InputError if a product is not finite.
  template <class Predicate>
  void run(Index most_steps, const Predicate& suffices) {
    for (Checkpoints checkpoints;;) {
      step(std::min<Index>(checkpoints.steps_until_due(steps()), most_steps - steps()));
      if (!scalars_.is_finite()) throw InputError("a product with Q gave NaN or infinity");
      const bool must_end = scalars_.broke_down() || steps() == most_steps;
      if (!checkpoints.due(steps()) && !must_end) continue;
      if (suffices(scalars_) || must_end) return;
    }
  }
  /// `useful` is as in Lanczos::extend().
  void step(Index useful) { lanczos_.extend(scalars_, static_cast<int>(useful)); }
  int steps() const { return scalars_.steps(); }
  const Bidiagonal& scalars() const { return scalars_; }

 private:
  Lanczos lanczos_;
  Bidiagonal scalars_;
};

}  // namespace minioverlap::detail
