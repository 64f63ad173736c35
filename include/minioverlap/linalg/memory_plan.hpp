#pragma once

// Divides the free memory among vectors. Every algorithm that can trade memory for speed takes its
// sizes from here. The constructor is collective, and all ranks then get the same answers.
//
// A source is a right-hand side of the sign function. Multishift CG keeps a window of recent
// Lanczos vectors for each source, and updates its shifted systems once for each window; a longer
// window takes more memory and saves memory traffic.

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

class MemoryPlan {
 public:
  /// `held` vectors are allocated already and can be used again. Collective.
  explicit MemoryPlan(const VectorSpace& space, int held = 0);

  /// How many vectors to allocate: at most `wanted`, and no more than fit.
  int vectors(Index wanted) const;
  /// The same for low modes or the basis of an outer iteration, which leave room for the signs.
  int vectors_beside_signs(Index wanted) const;

  /// How many sources of a sign can run together to advantage: at least one, at most `wanted`.
  int sources(int wanted) const;

  struct Multishift {
    /// How many sources run together.
    int batch;
    /// Lanczos vectors for each source; zero if not even one source fits.
    int window;
  };
  /// How many sources to run together if `vectors` fit, and their window of Lanczos vectors. Each
  /// source needs `others` vectors beside it. A `window` above zero is kept or refused.
  static Multishift multishift(int vectors, int sources, int others, int window);
  /// How many vectors multishift() takes if memory is ample.
  static int most_for_multishift(int sources, int others, int window);

 private:
  /// How many vectors fit on the rank with the least room.
  double vectors_;
};

}  // namespace minioverlap
