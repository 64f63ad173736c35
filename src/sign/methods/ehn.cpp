// PFE/CG (sign/pfe_cg.cpp) with the approximation of Edwards, Heller and Narayanan, from the
// paper's section 5.2. They fit the inverse square root on the spectrum itself, so the interval is
// computed.

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/method.hpp"
#include "sign/methods/list.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::detail {

SignMethod ehn_method() {
  SignMethod method = pfe_cg_method(ehn, UnknownInterval::compute);
  method.name = "ehn";
  method.description = "PFE/CG with the Remez fit of Edwards, Heller and Narayanan";
  method.needs = "a vector for each pole; it computes an interval that is not given";
  method.error_claim = ErrorClaim::bound;
  return method;
}

}  // namespace minioverlap::detail
