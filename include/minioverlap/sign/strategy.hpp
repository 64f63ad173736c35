#pragma once

// What passes between SignFunction and a method for out ~ sign(Q) v: the options, the problem as
// the method sees it, and the result with its error bound. A "strategy" is the object that runs a
// method. A new method is most simply written as a function in a descriptor (method.hpp).
//
// A method applies Q only through `problem.q`, which counts the matvecs, and stays within
// `max_matvecs`. It takes scratch vectors from `problem.workspace`. It reports numerical trouble in
// its result (failures.hpp), and throws InputError only if it lacks memory.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap {

/// When PFE/CG stops. Under every rule it goes on until the error bound meets the tolerance.
enum class StoppingRule {
  bound,           ///< as soon as it does, removing shifts that no longer matter
  first_residual,  ///< the paper's section 5.1: by the residual of the smallest shift, no removal
  removal          ///< the paper's section 5.3: when every shift has been removed
};

/// The progress of an evaluation after one iteration.
struct SignProgress {
  int iteration = 0;
  Index matvecs = 0;
  double residual = 0;
  /// The error bound, or estimate, if the method has one at this point.
  std::optional<double> bound;
  /// The number of the source, where there are several.
  int source = 0;
};

/// Tolerances and errors are relative to the norm of the source.
struct SignOptions {
  double tolerance = 1e-10;
  /// The moduli of the eigenvalues, if they are known. It is checked, not trusted.
  std::optional<Interval> interval;
  /// Without an interval: a guess at its lower end. A wrong guess costs time, not accuracy.
  std::optional<double> expected_smallest;
  /// Iterations between updates of the shifted systems; 0 chooses by the free memory.
  int shift_window = 0;
  StoppingRule stopping = StoppingRule::bound;
  /// Lets PFE/CG go over to single precision where the bound can absorb that.
  bool single_precision = true;
  /// For the methods of Lanczos on Q.
  bool reorthogonalise = false;
  /// Also makes sure, from a random vector, that Q has no zero eigenvalue that the source misses.
  bool check_singularity = false;
  /// For each source, everything included. It is never exceeded.
  Index max_matvecs = 200000;
  std::function<void(const SignProgress&)> observer{};
  /// The most sources that share their matvecs; 0 leaves that to the operator and the memory.
  int batch = 0;
  /// If a few eigenvalues near zero rule out the tolerance, finds them and treats them apart.
  bool deflate_as_needed = false;
  /// Lets the shifts of PFE/CG share a few vectors for their search directions, under the default
  /// stopping rule. The benchmark and the paper's tables do without, since their work is fixed.
  bool share_directions = true;
};

/// The parts of an error bound, by their causes. docs/proofs.md derives them.
struct ErrorTerms {
  double approximation = 0;  ///< The rational function or polynomial is not the sign function.
  double iteration = 0;      ///< The iteration was stopped.
  double removal = 0;        ///< Shifted systems were removed, or shared their vectors.
  double rounding = 0;       ///< Floating-point arithmetic, in the worst case.
  double deflation = 0;      ///< The deflated modes are not exact eigenvectors.

  double total() const { return approximation + iteration + removal + rounding + deflation; }
};

enum class SignFailure {
  none,
  not_finite,
  singular,
  wrong_interval,
  tolerance_too_small,
  iteration_limit,
  unsafe_arithmetic,
  /// The method threw InputError, as it does if it lacks memory. Only a comparison of methods turns
  /// that into a result, so that the others can still run.
  refused
};

struct SignResult {
  /// Set by methods with a proven bound: |out - sign(Q) in| <= error_terms->total() |in|.
  std::optional<ErrorTerms> error_terms;
  /// Set by the other methods.
  std::optional<double> error_estimate;
  /// Anything but `none` means that the tolerance was not met; `message` then names the cause.
  SignFailure failure = SignFailure::none;
  std::string message;

  /// Every application of Q; and of those, the ones that found an interval, that only checked the
  /// answer, and that ran in single precision.
  Index matvecs = 0;
  Index setup_matvecs = 0;
  Index check_matvecs = 0;
  Index single_matvecs = 0;
  int iterations = 0;
  /// How often the evaluation ran; it repeats if its first choices prove too bold.
  int attempts = 1;
  int poles = 0;
  int degree = 0;
  int shift_window = 0;
  int deflated_modes = 0;
  /// The source lay in a small invariant subspace, and the answer is exact to rounding.
  bool broke_down = false;
  /// The interval of the approximation, and the least and greatest Ritz value of |Q|.
  std::optional<Interval> interval;
  std::optional<Interval> ritz_range;
  /// How many sources shared their matvecs with this one, itself included.
  int batch = 1;
  /// The modes that were at hand, but too inexact for the tolerance.
  int dropped_modes = 0;
  /// The vectors that PFE/CG has used for the search directions of its shifts.
  int direction_vectors = 0;

  bool converged() const { return failure == SignFailure::none; }
  bool certified() const { return converged() && error_terms.has_value(); }
  std::optional<double> error_bound() const {
    return error_terms ? std::optional(error_terms->total()) : std::nullopt;
  }
};

/// One evaluation, as a strategy sees it. Intervals, in the options and in the result, are those of
/// the scaled operator `q`.
struct SignProblem {
  ScaledOperator& q;
  Workspace& workspace;
  /// Finite and of norm 1.
  Vector source;
  Vector out;
  SignOptions options;
};

/// A way to compute sign(Q) v. SignFunction checks its input, counts its matvecs and compares its
/// error with the tolerance.
class SignStrategy {
 public:
  virtual ~SignStrategy() = default;
  /// Writes `problem.out` and returns error terms, an estimate or a failure. Collective.
  virtual SignResult evaluate(const SignProblem& problem) const = 0;
  /// For several sources, which share a workspace. By default, one after the other.
  virtual std::vector<SignResult> evaluate_batch(const std::vector<SignProblem>& problems) const {
    std::vector<SignResult> results;
    results.reserve(problems.size());
    for (const SignProblem& problem : problems) results.push_back(evaluate(problem));
    return results;
  }
  /// Whether it returns error terms rather than an estimate.
  virtual bool has_bound() const { return true; }
};

}  // namespace minioverlap
