#pragma once

// The default solver: two nested levels of GCR. The inner one gains a digit or two, from steps with
// the Wilson preconditioner and a rough sign. Its solution is the search direction of the outer
// one, which needs an accurate sign only once for each inner solve, and an ever less accurate one
// as the residual falls. All systems take their steps together, so that their signs form a batch.

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

/// Whether the options' solver is GCR, and has a preconditioner for this operator.
bool uses_gcr(const WilsonOperator& q, const SolveOptions& options);

/// Runs one pass (see system.hpp). Each level holds at most `depth` search directions. Collective.
void gcr_pass(const Systems& systems, int depth);

/// The slots of the workspace that each system then needs in all.
int gcr_slots(int depth);

}  // namespace minioverlap::detail
