#pragma once

// The overlap operator in the forms that the solvers need, at any mass and on batches of vectors,
// and the bound on its error. Unlike the members of OverlapOperator, apply_overlap() returns a
// failed sign and does not throw.

#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// D, D^+, or the unitary part g5 sign(Q).
enum class OverlapForm { plain, adjoint, unitary };

/// out[i] = (that form) in[i], with signs of these tolerances. Returns the results of the signs.
/// Collective.
std::vector<SignResult> apply_overlap(OverlapOperator& d, OverlapForm form, double mass,
                                      const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const std::vector<double>& tolerances);

/// The error of D in, relative to |in|. Each term is rounded three times: in its coefficient, in
/// the product and in the sum. Together they are no longer than 1 + sign_error.
inline double overlap_error(double mass, double sign_error) {
  return (1 - mass) / 2 * sign_error + 4 * unit_roundoff<double> * (1 + sign_error);
}

/// The message for a sign that could not be certified.
std::string sign_failure(const SignResult& result, double tolerance);

}  // namespace minioverlap::detail
