#pragma once

// A measurement of what an operator's rounding_error() claims to bound. Every error bound of the
// sign function rests on that claim.

#include "bench/site_vectors.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap::bench {

/// |computed - exact| / |v| for Q v + c v, with one random vector v and a fixed number c. It is
/// computed in `precision` by the fused matvec that a sign function uses. The exact value comes
/// from long double arithmetic on the host, for a sample of each rank's sites. `q` is the operator
/// of this `field` and these `options`. It is collective.
double measured_rounding(const HermitianOperator& q, Precision precision, const GaugeField& field,
                         const WilsonOptions& options);

}  // namespace minioverlap::bench
