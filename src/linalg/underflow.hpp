#pragma once

// The part of an error bound that is due to underflow. An algorithm works on a normalised source,
// but the source itself, and the answer once it is scaled back, may have subnormal components.

#include "core/arithmetic.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// A bound on the error that this causes, relative to the `norm` of the source. It does not
/// communicate.
double underflow_error(const VectorSpace& space, const WideNorm& norm, Arithmetic arithmetic);

}  // namespace minioverlap::detail
