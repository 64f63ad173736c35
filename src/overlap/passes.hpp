#pragma once

// The outermost loop of a solve: choose a target for the residual, run a pass of the solver towards
// it, certify the result, and repeat. system.hpp says what a pass is.

#include <string>

#include "overlap/solve_plan.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

/// Runs passes until every system is certified or has failed. Collective.
void run_passes(Systems systems, const SolvePlan& plan);

/// Advice for a message: a mass with which the tolerance can be met in spite of zero modes.
std::string advise_mass(double tolerance);

}  // namespace minioverlap::detail
