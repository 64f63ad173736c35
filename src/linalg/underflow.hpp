#pragma once

#include "core/arithmetic.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// What underflow can take from a source of this norm and from its answer, over the norm.
double underflow_error(const VectorSpace& space, const WideNorm& norm, Arithmetic arithmetic);

}  // namespace minioverlap::detail
