#pragma once

// The autotuner: it chooses the members of StencilTuning that the user left open, by timing a few
// matvecs. Each precision has its own choices. All functions are collective, and all ranks make the
// same choice. They borrow two vectors for each right-hand side that they try, and room for a
// second copy of the links, and keep to the defaults if those do not fit.
//
// To add a setting, append a member to StencilTuning whose zero means "open", and list it in
// launch_settings() of tuning.cpp. Stencil::set_tuning() then gets each of its candidates.
// src/cli/stencil_options.cpp has the list of the options and the report's keys.

#include "kernels/stencil.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Fills in the open settings of a stencil launch, which are all but the batch, and sets the
/// stencil to them. Where `first_guess` has a value, it replaces the default. `space` is that of
/// the operator, in double precision. Returns whether it timed anything.
template <class Real>
bool tune_launch(Stencil<Real>& stencil, const VectorSpace& space, StencilTuning& tuning,
                 const StencilTuning& first_guess = {});

/// `tuning`, with the settings of a launch that it leaves open taken from `other`.
StencilTuning filled_in(StencilTuning tuning, const StencilTuning& other);

/// The number of right-hand sides at which a matvec takes the least time for each.
int choose_batch(Stencil<double>& stencil, const VectorSpace& space);

}  // namespace minioverlap::detail
