#pragma once

// The solvers. Each makes one pass, as System describes it.

#include "extras/overlap/system.hpp"

namespace minioverlap::detail {

/// These throw SignError if a sign fails.
void cgne_pass(System& system);
void sumr_pass(System& system);
/// The slots that either takes.
inline constexpr int short_recurrence_slots = 4;
/// They have no outer steps to save after.
inline constexpr int steps_between_saves = 8;

/// Runs such a pass, and lets the system fail if it throws.
void pass_alone(void (*pass)(System&), System& system);

/// Each level of GCR holds at most `depth` pairs of vectors.
void gcr_pass(const Systems& systems, int depth);
int gcr_slots(int depth);

/// Whether the options' solver is GCR, and has a preconditioner for this operator.
bool uses_gcr(const WilsonOperator& q, const SolveOptions& options);

/// Runs passes of the options' solver until every system is certified or has failed.
void run_passes(Systems systems, int depth);

}  // namespace minioverlap::detail
