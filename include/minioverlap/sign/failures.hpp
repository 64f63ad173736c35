#pragma once

// The ways in which a method can fail, with the messages that name their causes. Each function
// returns `result` without an error bound or estimate, marked as failed, and otherwise as it was.
// Eigenvalues are passed as those of the problem's scaled operator, and printed as those of Q.

#include <string>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// The name of the enumerator, such as "iteration_limit".
std::string to_string(SignFailure failure);

SignResult failed(SignFailure failure, std::string message, SignResult result = {});
/// The limit on matvecs is reached with this residual.
SignResult failed_at_limit(const SignProblem& problem, double residual, SignResult result);
/// Q has an eigenvalue of a modulus of at most `smallest`.
SignResult failed_as_singular(const SignProblem& problem, double smallest, SignResult result);
/// Rounding errors of at least `allowance` rule out the tolerance.
SignResult failed_by_rounding(const SignProblem& problem, double allowance, SignResult result);
/// The Ritz values reach outside the interval in the problem's options.
SignResult failed_outside_interval(const SignProblem& problem, const Interval& ritz,
                                   SignResult result);

namespace detail {
/// The message for a Q whose eigenvalues have moduli that reach at least from one end of `moduli`
/// to the other, and for which rounding rules out the tolerance. `remedy` says what would help.
std::string ill_conditioned_message(const Interval& moduli, const std::string& remedy);
/// Whether the failure is one that smaller rounding errors might have avoided.
bool failed_through_rounding(const SignResult& result);
}  // namespace detail

}  // namespace minioverlap
