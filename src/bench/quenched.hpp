#pragma once

// The quenched problem: a field from a short heatbath on the whole lattice, and Gaussian sources.
// It exists on any lattice, but has no known answer. Both are part of the definition of the figure
// of merit.

#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// A few sweeps from unit links come near the plaquette of the paper's fields. They leave none of
/// the near-zero modes, whose number and size would change with the volume.
HeatbathOptions quenched_heatbath();

/// The source with this number, counted from 0. It is what the shipped operator's fill_random()
/// gives, whichever stencil `q` is.
Vector quenched_source(const HermitianOperator& q, const Geometry& geometry, int number);

}  // namespace minioverlap::bench
