#include "overlap/overlap_form.hpp"

#include <fmt/format.h>

#include <string>
#include <vector>

#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

std::vector<SignResult> apply_overlap(OverlapOperator& d, OverlapForm form, double mass,
                                      const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const std::vector<double>& tolerances) {
  const bool adjoint = form == OverlapForm::adjoint;
  // D has g5 after the sign, and D^+ before it.
  if (adjoint) {
    for (std::size_t i = 0; i < in.size(); ++i) d.wilson().apply_gamma5(out[i], 1, in[i]);
  }
  std::vector<SignResult> signs = d.apply_signs(out, adjoint ? out : in, tolerances);
  for (std::size_t i = 0; i < in.size(); ++i) {
    if (!adjoint) d.wilson().apply_gamma5(out[i], 1, out[i]);
    if (form != OverlapForm::unitary) axpby((1 + mass) / 2, in[i], (1 - mass) / 2, out[i]);
  }
  return signs;
}

std::string sign_failure(const SignResult& result, double tolerance) {
  return fmt::format("sign(Q) to {:.1e} failed: {}", tolerance, result.message);
}

}  // namespace minioverlap::detail
