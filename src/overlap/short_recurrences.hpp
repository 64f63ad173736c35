#pragma once

// The solvers without a preconditioner: CG on the normal equations, and SUMR, the shifted unitary
// minimal residual method. Each function runs one pass (see system.hpp): it adds to the system's
// correction until |r| is at its target, or the pass must end. Both are collective.

#include "overlap/system.hpp"

namespace minioverlap::detail {

void cgne_pass(System& system);
void sumr_pass(System& system);

/// The free slots of the workspace that either takes.
inline constexpr int short_recurrence_slots = 4;

}  // namespace minioverlap::detail
