// Van der Vorst's approximation from k steps of Lanczos on Q (sign/lanczos_on_q.hpp):
//
//   sign(Q) v ~ V sign(T) e1.                                                        (4.5)

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/method.hpp"
#include "sign/lanczos_on_q.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap::detail {

SignMethod van_der_vorst_method() {
  SignMethod method = lanczos_on_q_method(sign_times_e1);
  method.name = "van-der-vorst";
  method.description = "Lanczos on Q, with van der Vorst's V sign(T) e1";
  method.needs = "a few vectors, or one for each step to reorthogonalise; no interval";
  method.error_claim = ErrorClaim::estimate;
  return method;
}

}  // namespace minioverlap::detail
