#pragma once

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
/// what it has learnt about the spectrum. All members but the accessor are collective.
///
///   SignFunction sign(q);
///   const SignResult result = sign.apply(out, in);
///   if (!result.certified()) std::cerr << result.message;
class SignFunction {
 public:
  /// `method` is a name in the registry.
  explicit SignFunction(const HermitianOperator& q, const std::string& method = "zolotarev");

  /// Treats these vectors apart from the strategy. They may be inexact, and must not change. Their
  /// residuals are measured, which the next result counts, and enter the bound. A mode that would
  /// take too much of the tolerance is left to the strategy.
  void deflate(const LowModes& modes);
  /// The same without new products. Throws InputError if they were measured on another operator.
  void deflate(const MeasuredModes& modes);
  /// The modes at hand: those given, or those found under `deflate_as_needed`.
  int modes() const;
  /// Drops what earlier calls have shown of the spectrum. Modes and scratch vectors stay.
  void forget_spectrum();

  /// out = sign(Q) in; they may be the same vector. Throws InputError for bad options or too little
  /// memory; numerical trouble is reported in the result.
  SignResult apply(const Vector& out, const Vector& in, const SignOptions& options = {});
  /// The same for several sources, which share their products but have results of their own. An
  /// output may be its own source, but no other vector of the call. `tolerances`, if given, take
  /// the place of the one in the options.
  std::vector<SignResult> apply_batch(const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const SignOptions& options = {},
                                      const std::vector<double>& tolerances = {});

 private:
  using Tasks = std::vector<detail::SignTask*>;
  int group_size(int sources, const SignOptions& options);
  void run_strategy(const Tasks& tasks, const std::vector<Vector>& rests = {});
  // These three, like deflate() and modes(), are in src/extras/modes.
  void evaluate_with_modes(Tasks open);
  void run_deflated(const Tasks& tasks);
  bool find_more_modes(detail::SignTask& task);

  const HermitianOperator& q_;
  std::unique_ptr<SignStrategy> strategy_;
  Workspace workspace_;
  /// The normalised sources.
  std::vector<Vector> sources_;
  std::shared_ptr<detail::Deflation> deflation_;
  Index unreported_matvecs_ = 0;
  std::optional<double> smallest_seen_;
  bool known_regular_ = false;
};

}  // namespace minioverlap
