#pragma once

// The descriptor of a method for sign(Q) v: all that the rest of the program knows about it. Help
// texts, warnings about options, the comparison of methods and the tests that run every method read
// it from the registry (registry.hpp), so they take up a new method by themselves.
//
//   SignMethod method;
//   method.name = "mine";
//   method.description = "Newton's iteration, with CG for each inverse";
//   method.needs = "five vectors";
//   method.error_claim = ErrorClaim::estimate;
//   method.evaluate = [](const SignProblem& problem) { ... };
//   register_method(method);
//
// The built-in methods are in src/sign/methods, one in each file, and list.hpp there lists them.

#include <functional>
#include <string>
#include <vector>

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/sign/method_option.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// What a method says about the error of its answer.
enum class ErrorClaim {
  bound,    ///< It sets SignResult::error_terms, whose sum is a proven bound.
  estimate  ///< It sets SignResult::error_estimate, which may be too low.
};

/// The curve that shows a method's polynomials in the paper's figure 2 and in `compare --output`.
enum class PolynomialCurve {
  none,          ///< Whole runs to each tolerance take the place of a curve.
  lanczos_on_q,  ///< A curve of its own, from SignMethod::lanczos_weights.
  lanczos_on_q_squared,
  chebyshev,
  own_steps  ///< A curve of its own, from SignMethod::polynomial_steps.
};

/// Gives the weights y of an approximation sum_j y_j v_j to sign(Q) v_1, after k steps of Lanczos
/// on Q. There are k or k + 1 of them. T is not singular, and its last off-diagonal entry is
/// beta_k.
using LanczosWeights = std::function<std::vector<double>(const Tridiagonal& t)>;

/// Writes approximations p(Q) source of rising degree to `problem.out`. After each it calls
/// measure() with the degree of p, and it returns once that gives false. Collective.
using PolynomialSteps =
    std::function<void(const SignProblem& problem, const std::function<bool(int degree)>& measure)>;

struct SignMethod {
  /// What --method and SignFunction call it: one word without commas, other than "all".
  std::string name{};
  /// What it does, as a phrase for --help.
  std::string description{};
  /// What it needs in memory and in knowledge of the spectrum, as a phrase for --help.
  std::string needs{};
  ErrorClaim error_claim = ErrorClaim::bound;
  /// The options that only some methods obey and this one does, spelt as on the command line
  /// without the dashes: "shift-window", "stopping", "no-removal", "double-only", "batch" or
  /// "reorthogonalise".
  std::vector<std::string> options{};
  /// The options that it adds to the program.
  std::vector<MethodOption> own_options{};

  /// Writes `problem.out`, and returns error terms, an estimate or a failure. Collective.
  /// strategy.hpp says what else a method must do.
  std::function<SignResult(const SignProblem& problem)> evaluate{};
  /// The same for several sources, which may share their matvecs. One of the two is enough.
  std::function<std::vector<SignResult>(const std::vector<SignProblem>& problems)> evaluate_batch{};

  /// The partial fractions that it applies to Q, if it is a form of PFE/CG.
  RationalFamily rational_family = nullptr;
  PolynomialCurve curve = PolynomialCurve::none;
  /// Required if the curve is lanczos_on_q.
  LanczosWeights lanczos_weights{};
  /// Required if the curve is own_steps.
  PolynomialSteps polynomial_steps{};

  bool has_bound() const { return error_claim == ErrorClaim::bound; }
  /// Whether the option is among `options` or `own_options`.
  bool uses_option(const std::string& option) const;
};

}  // namespace minioverlap
