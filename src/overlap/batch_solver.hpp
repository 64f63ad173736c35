#pragma once

// The schedule of solve_all(). One batch of sources after another is made, scaled to norm 1, and
// taken through all masses. Each solution is scaled back and handed to the sink as soon as its
// batch has finished that mass.

#include <vector>

#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::detail {

/// The masses and options have been checked. Returns results[mass][source]. Collective.
std::vector<std::vector<SolveResult>> solve_in_batches(OverlapOperator& d,
                                                       const std::vector<double>& masses,
                                                       const Sources& sources,
                                                       const SolutionSink& sink,
                                                       const SolveOptions& options);

}  // namespace minioverlap::detail
