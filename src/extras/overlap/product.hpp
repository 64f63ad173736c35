#pragma once

// From sign(Q) to D(mu), for any mass.

#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::detail {

/// D, D^+, or the unitary part g5 sign(Q).
enum class OverlapForm { plain, adjoint, unitary };

/// Applies one of them to a batch, with signs of these tolerances, and returns the signs' results.
std::vector<SignResult> apply_overlap(OverlapOperator& d, OverlapForm form, double mass,
                                      const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const std::vector<double>& tolerances);

/// The error of D in, relative to |in|. Each term is rounded three times: in its coefficient, in
/// the product and in the sum. Together they are no longer than 1 + sign_error.
inline double overlap_error(double mass, double sign_error) {
  return (1 - mass) / 2 * sign_error + 4 * unit_roundoff<double> * (1 + sign_error);
}

std::string sign_failure(const SignResult& result, double tolerance);

}  // namespace minioverlap::detail
