#pragma once

// How the solves divide the memory that the signs leave them. Each source of a batch has a
// workspace, with the slots of its passes and then those of its solutions. Where memory is short,
// the batch shrinks first, and then the depth of GCR and the number of kept solutions.

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::detail {

struct SolvePlan {
  /// Collective.
  SolvePlan(const WilsonOperator& q, int masses, int sources, const SolveOptions& options);

  /// The slots of one workspace that a pass needs, and all of them.
  int pass_slots() const;
  int slots() const { return pass_slots() + kept + 1; }
  /// The kept solutions and the one under way take turns in their slots.
  int slot_of_solution(int number) const { return pass_slots() + number % (kept + 1); }

  /// Whether the passes are those of nested GCR.
  bool nested;
  /// The solutions that are kept to start other masses from.
  int kept;
  /// The search directions that the inner level of GCR holds.
  int depth;
  /// The sources that are solved together.
  int batch = 1;
};

}  // namespace minioverlap::detail
