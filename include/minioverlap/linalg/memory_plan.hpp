#pragma once

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

/// Divides the free memory among vectors. Every algorithm that can trade memory for speed takes its
/// sizes from here, and all ranks get the same answers.
class MemoryPlan {
 public:
  /// `held` vectors are allocated already and can be used again. Collective.
  explicit MemoryPlan(const VectorSpace& space, int held = 0);

  /// At most `wanted`, and no more than fit.
  int vectors(Index wanted) const;
  /// The same for low modes or the basis of an outer iteration, which leave room for the signs.
  int vectors_beside_signs(Index wanted) const;

  /// How many sources of a sign can run together to advantage: at least one, at most `wanted`.
  int sources(int wanted) const;

  struct Multishift {
    int batch;
    /// Zero if not even one source fits.
    int window;
  };
  /// How many sources to run together if `vectors` fit, and their window of Lanczos vectors. Each
  /// source needs `others` vectors beside it. A `window` above zero is kept or refused.
  static Multishift multishift(int vectors, int sources, int others, int window);
  /// What multishift() takes if memory is ample.
  static int most_for_multishift(int sources, int others, int window);

 private:
  double vectors_;
};

}  // namespace minioverlap
