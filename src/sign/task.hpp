#pragma once

// What SignFunction does to one source before and after the method. A method sees a vector of norm
// 1 and an operator of a norm near 1:
//
//   sign(Q) in = |in| sign(s Q) (in / |in|),   with s a power of two.
//
// With deflation it sees only the normalised remainder of that vector (deflation.hpp). The task
// gives the method its share of the tolerance, and then adds to the method's error what scaling,
// deflation and underflow contribute. It refuses a source for which the arithmetic allows no bound.

#include <string>

#include "core/arithmetic.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

struct SignTask {
  /// Copies `in` to `unit` and normalises it there. Collective.
  SignTask(const HermitianOperator& matrix, const Vector& answer, const Vector& in,
           const Vector& unit, SignOptions given);

  /// False if the source is zero, is not finite, or has been refused.
  bool needs_method() const { return norm.rest != 0 && refusal_.empty(); }
  /// Whether deflation leaves so little of the source that zero will do for its sign.
  bool remainder_is_negligible() const { return remainder_norm <= options.tolerance / 4; }
  /// Counts matvecs that found or measured modes, and that did not go through `q`.
  void count_mode_matvecs(Index matvecs);
  /// The method's problem for `unit_vector`, which is the source or its normalised remainder.
  SignProblem problem_for(const Vector& unit_vector, Workspace& workspace);
  /// Takes the method's result for that problem as this source's.
  void accept(SignResult of_method);
  /// Scales the answer back, and compares its error with the tolerance. Collective.
  void conclude();

  ScaledOperator q;
  Vector out;
  /// The source over its norm, and that norm.
  Vector source;
  WideNorm norm;
  SignOptions options;
  /// The norm of what deflation leaves of `source`, and the errors that deflation adds.
  double remainder_norm = 1;
  ErrorTerms deflation_errors{};
  /// Matvecs that found or examined modes.
  Index mode_matvecs = 0;
  SignResult result{};

 private:
  /// Adds the present faults to those seen, and refuses if they rule out a bound. Collective.
  void check_arithmetic();
  void add_underflow_errors();
  void check_answer();

  Arithmetic arithmetic_{};
  /// Why no bound can be given; empty if one can.
  std::string refusal_{};
};

/// Sets `out` to zero, and returns the result of taking that for the sign of a vector of this norm.
/// The sign keeps norms, so that is its error.
SignResult answer_with_zero(const Vector& out, double norm, const SignStrategy& strategy);

}  // namespace minioverlap::detail
