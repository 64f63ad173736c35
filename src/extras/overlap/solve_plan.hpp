#pragma once

#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::detail {

/// How the solves divide the memory that the signs leave them. Each source of a batch has a
/// workspace, with the slots of its passes and then those of its solutions.
struct SolvePlan {
  /// Collective.
  SolvePlan(const WilsonOperator& q, int masses, int sources, const SolveOptions& options);

  /// The guides and the solution under way take turns in their slots.
  int slot_of_solution(int number) const { return pass_slots() + number % (guides + 1); }
  /// One for each source of a batch.
  std::vector<Workspace> allocate(const VectorSpace& space) const;

  int batch = 1;
  /// The directions that the inner level of GCR holds.
  int depth;
  /// The solutions that are kept to start other masses from.
  int guides;

 private:
  int pass_slots() const;
  /// With the source itself.
  int vectors_for_source() const { return pass_slots() + guides + 2; }

  bool nested_;
};

}  // namespace minioverlap::detail
