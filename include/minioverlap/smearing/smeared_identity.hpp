#pragma once

// The keys that identify a Wilson operator on smeared links. Mode files and checkpoints store them,
// so that they are never used with another operator. Computing them is collective.

#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap {

/// For the operator on smear(field, smearing). The hash is that of the links before smearing, so it
/// does not depend on how a build rounds.
OperatorIdentity identity_of(const GaugeField& field, const WilsonOptions& options,
                             const Smearing& smearing);

}  // namespace minioverlap
