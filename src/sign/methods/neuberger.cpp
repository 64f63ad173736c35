// PFE/CG (sign/pfe_cg.cpp) with Neuberger's rational approximation, from the paper's section 5.2.
// Its poles grow in number with sqrt(b/a), and each holds a vector, so the interval [a, b] must be
// tight.

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/method.hpp"
#include "sign/methods/list.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::detail {

SignMethod neuberger_method() {
  SignMethod method = pfe_cg_method(neuberger, UnknownInterval::compute);
  method.name = "neuberger";
  method.description = "PFE/CG with Neuberger's rational approximation";
  method.needs = "a vector for each of many poles; it computes an interval that is not given";
  method.error_claim = ErrorClaim::bound;
  return method;
}

}  // namespace minioverlap::detail
