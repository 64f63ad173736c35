#pragma once

#include <string>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// One source on its way through SignFunction: what is done to it before and after the strategy.
struct SignTask {
  /// Copies `in` to `unit` and normalises it there. Collective.
  SignTask(const HermitianOperator& matrix, const Vector& answer, const Vector& in,
           const Vector& unit, SignOptions given);

  /// The answer, or the refusal, needs no product.
  bool is_trivial() const { return norm.rest == 0 || !objection.empty(); }
  /// The strategy's problem, for a `rest` of norm 1 that stands for `remaining` times itself.
  SignProblem problem_for(const Vector& rest, Workspace& workspace);
  /// Takes the strategy's result for that problem as this source's.
  void accept(SignResult inner);
  /// Scales the answer back, and holds its error against the tolerance. Collective.
  void conclude();

  ScaledOperator q;
  Vector out, source;
  SignOptions options;
  WideNorm norm;
  double remaining = 1;
  /// What scaling and deflation add to the strategy's errors.
  ErrorTerms own_errors{};
  /// Products that found or examined modes.
  Index mode_matvecs = 0;
  SignResult result{};

 private:
  /// Adds the present faults to those seen, and objects if they rule out a bound. Collective.
  void look_at_arithmetic();

  Arithmetic arithmetic{};
  std::string objection{};
};

/// The result for a source of zero.
SignResult exact_zero(const Vector& out, const SignStrategy& strategy);

}  // namespace minioverlap::detail
