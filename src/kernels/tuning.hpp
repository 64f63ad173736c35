#pragma once

// Settings that differ between processors are chosen by timing a few products. No result depends on
// the slice, and the batch only decides which sources run together. Both functions are collective.

#include "kernels/stencil.hpp"

namespace minioverlap::detail {

/// Sets the stencil to its fastest StencilTuning::slice_kb, and returns that.
int choose_slice(Stencil<double>& stencil, const VectorSpace& space);

/// The number of columns at which a product costs least for each.
int choose_batch(Stencil<double>& stencil, const VectorSpace& space);

}  // namespace minioverlap::detail
