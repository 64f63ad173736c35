#pragma once

// The sign function of a Hermitian operator, applied to vectors:
//
//   out ~ sign(Q) in,   with   |out - sign(Q) in| <= error bound |in|.
//
// SignFunction checks the input, normalises each source, splits off any deflated modes, and runs a
// method from the registry (registry.hpp) on what remains. It then compares the whole error with
// the tolerance. A result is certified if the method gives a bound and that meets the tolerance.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

struct LowModes;
class MeasuredModes;
namespace detail {
class Deflation;
struct SignTask;
}  // namespace detail

/// Throws InputError for options that no evaluation could follow.
void check_sign_options(const SignOptions& options);

/// The result of the first source that failed, or else of the one with the greatest error; with the
/// work of them all.
SignResult summarise(const std::vector<SignResult>& results);

/// sign(Q) for one operator, which must outlive it. Between calls it keeps its scratch vectors, and
/// what it has learnt about the spectrum. deflate() and both forms of apply are collective.
///
///   SignFunction sign(q);
///   const SignResult result = sign.apply(out, in);
///   if (!result.certified()) std::cerr << result.message;
class SignFunction {
 public:
  /// `method` is a name in the registry.
  explicit SignFunction(const HermitianOperator& q, const std::string& method = "zolotarev");

  /// Treats these vectors apart from the method. They may be inexact, and must not change. Their
  /// residuals are measured, which the next result counts, and enter the bound. A mode that would
  /// take too much of the tolerance is left to the method.
  void deflate(const LowModes& modes);
  /// The same without new matvecs. Throws InputError if they were measured on another operator.
  void deflate(const MeasuredModes& modes);
  /// The modes at hand: those given, or those found under `deflate_as_needed`.
  int modes() const;
  /// Drops what earlier calls have shown of the spectrum. Modes and scratch vectors stay.
  void forget_spectrum();

  /// out = sign(Q) in; they may be the same vector. Throws InputError for bad options or too little
  /// memory; numerical trouble is reported in the result.
  SignResult apply(const Vector& out, const Vector& in, const SignOptions& options = {});
  /// The same for several sources, which share their matvecs but have results of their own. An
  /// output may be its own source, but no other vector of the call. `tolerances`, if given, take
  /// the place of the one in the options.
  std::vector<SignResult> apply_batch(const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const SignOptions& options = {},
                                      const std::vector<double>& tolerances = {});

 private:
  using Tasks = std::vector<detail::SignTask*>;
  int group_size(int sources, const SignOptions& options);
  void reserve_sources(int count);
  void evaluate_group(Tasks tasks);
  void run_method_with_deflation(const Tasks& tasks);
  void run_method(const Tasks& tasks, const std::vector<Vector>& unit_vectors);
  void check_singularity(const SignProblem& problem, SignResult& result);
  void correct_guess_of_spectrum(SignProblem& problem) const;

  const HermitianOperator& q_;
  std::unique_ptr<SignStrategy> strategy_;
  Workspace workspace_;
  /// The normalised sources.
  std::vector<Vector> sources_;
  /// Null without modes.
  std::shared_ptr<detail::Deflation> deflation_;
  /// Matvecs that measured modes, which the next result will count.
  Index unreported_matvecs_ = 0;
  /// The least Ritz value of |Q| in any certified run with the present modes.
  std::optional<double> smallest_seen_;
  /// Q has passed the check for zero eigenvalues.
  bool known_regular_ = false;
};

}  // namespace minioverlap
