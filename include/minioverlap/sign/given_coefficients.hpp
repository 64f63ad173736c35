#pragma once

// PFE/CG with a rational approximation of your own,
//
//   sign(t) ~ r(t) = t (constant + sum_i weights[i] / (t^2 + shifts[i])).
//
// Nothing is taken on trust: the members `interval` and `max_error` of r are ignored. Each run
// bounds |1 - r(t)| between its least and greatest Ritz value, and that enters its error bound.
//
//   register_method(method_with_coefficients("mine", r));
//   SignFunction sign(q, "mine");

#include <string>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/method.hpp"

namespace minioverlap {

/// Throws InputError unless there are as many weights as shifts, at least one and fewer than
/// max_poles, all numbers are finite, and the shifts are positive. The weights may have either
/// sign, and the shifts any order.
void check_coefficients(const PartialFractions& r);

/// A bound on |1 - r(t)| for all t in `range`, for any r that check_coefficients() accepts. It
/// exceeds the maximum by half a percent and an allowance for rounding. docs/proofs.md derives it.
double error_bound_on(const PartialFractions& r, const Interval& range);

/// Throws as check_coefficients() does. A run fails as `wrong_interval` if r is not accurate enough
/// for its tolerance.
SignMethod method_with_coefficients(const std::string& name, PartialFractions r);

}  // namespace minioverlap
