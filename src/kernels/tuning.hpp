#pragma once

// The autotuner: it chooses the members of StencilTuning that the user left open, by timing a few
// matvecs. Both functions are collective, and all ranks make the same choice. They borrow two
// vectors for each right-hand side that they try, and keep to the defaults if those do not fit.

#include "kernels/stencil.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Fills in the open settings of a stencil launch, which are all but the batch, and sets the
/// stencil to them. Returns whether it timed anything.
bool tune_launch(Stencil<double>& stencil, const VectorSpace& space, StencilTuning& tuning);

/// The number of right-hand sides at which a matvec takes the least time for each.
int choose_batch(Stencil<double>& stencil, const VectorSpace& space);

}  // namespace minioverlap::detail
