#pragma once

// Lanczos on Q^2 from a random unit vector, for its scalars alone. Their Ritz values show where the
// spectrum of |Q| lies. No basis is kept, so the work space is two vectors. The constructor, run()
// and step() are collective.

#include <algorithm>
#include <array>
#include <cstdint>

#include "linalg/block_products.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

class RandomLanczos {
 public:
  /// The start is the first scratch vector.
  RandomLanczos(ScaledOperator& q, const std::array<Vector, 2>& scratch, std::uint64_t seed)
      : lanczos_(Lanczos::Form::squared, {{&q, [scratch](int j) { return scratch.at(j % 2); }}}) {
    q.unscaled().fill_random(scratch[0], seed);
    q.space().normalise(scratch[0]);
  }

  /// Takes steps until is_enough(scalars) is true, Lanczos breaks down, or `most_steps` are done.
  /// The predicate is asked at ever longer intervals, and after the last step. Throws InputError if
  /// a matvec is not finite.
  template <class Predicate>
  void run(Index most_steps, const Predicate& is_enough) {
    for (Checkpoints checkpoints; steps() < most_steps;) {
      step(std::min<Index>(checkpoints.steps_until_due(steps()), most_steps - steps()));
      check_product(scalars_.is_finite());
      const bool must_end = scalars_.broke_down() || steps() == most_steps;
      if (!checkpoints.due(steps()) && !must_end) continue;
      if (is_enough(scalars_) || must_end) return;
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
