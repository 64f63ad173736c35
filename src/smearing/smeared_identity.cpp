#include "minioverlap/smearing/smeared_identity.hpp"

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap {

OperatorIdentity identity_of(const GaugeField& field, const WilsonOptions& options,
                             const Smearing& smearing) {
  OperatorIdentity identity = identity_of(field, options);
  identity["SMEARING"] = to_string(smearing);
  return identity;
}

}  // namespace minioverlap
