// The default method: PFE/CG (sign/pfe_cg.cpp) with Zolotarev's best rational approximation, from
// the paper's section 5.2. Its poles grow in number only with log(b/a), so guessing a generous
// interval [a, b] is cheaper than computing an eigenvalue.

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/method.hpp"
#include "sign/methods/list.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::detail {

SignMethod zolotarev_method() {
  SignMethod method = pfe_cg_method(zolotarev, UnknownInterval::guess);
  method.name = "zolotarev";
  method.description = "PFE/CG with Zolotarev's best rational approximation";
  method.needs = "a vector for each pole; it guesses an interval that is not given";
  method.error_claim = ErrorClaim::bound;
  return method;
}

}  // namespace minioverlap::detail
