#pragma once

// An answer x* for sign(Q) v that is more accurate than the methods are asked to be, and the error
// of a method's answer x as measured against it, |x - x*| / |v|. That is the true error to within
// the certified bound of x*. It keeps two vectors, and all members but result() are collective.

#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/paper/error_curves.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// One evaluation, measured against a more accurate answer.
struct MethodRun {
  std::string method;
  double tolerance = 0;
  SignResult result{};
  double seconds = 0;
  /// The distance from that answer. Unset if the method failed.
  std::optional<double> error{};
  /// The error is above the method's bound or estimate, by more than that answer's own bound.
  bool exceeds_claim = false;

  /// The matvecs of the method proper: without those that found an interval or modes, and those
  /// that only checked the answer. These are what compares fairly between methods.
  Index sign_matvecs() const {
    return result.matvecs - result.setup_matvecs - result.check_matvecs;
  }
};

/// sign(Q) source, nearly as accurate as can be certified, and at least to half the tolerance of
/// the options. It comes from Lanczos on Q^2, which needs no interval. Q must outlive it.
class ReferenceAnswer {
 public:
  /// Throws InputError for bad options, or a source of zero. Any `modes` are deflated, here and in
  /// every run that is measured.
  ReferenceAnswer(const HermitianOperator& q, const Vector& source, const SignOptions& options = {},
                  std::optional<MeasuredModes> modes = std::nullopt);

  /// Unless this is certified, the other members throw.
  const SignResult& result() const { return result_; }
  /// Runs a registered method. If it throws InputError, its result has SignFailure::refused. So a
  /// method that does not fit in memory is like the one missing entry of the paper's table 3.
  MethodRun measure(const std::string& method, const SignOptions& options) const;
  /// Runs it to the tolerances 1e-1, 1e-2 and so on until one fails, and last to that of `options`.
  std::vector<MethodRun> measure_by_decades(const std::string& method,
                                            const SignOptions& options) const;
  /// The paper's figure 2: the error at each degree of the optimal polynomial, and of those of
  /// `methods` whose descriptors name a curve. They end where the optimal error is below `floor`,
  /// at degree 1000, or with a warning where memory does.
  std::vector<ErrorCurve> polynomials(const std::vector<std::string>& methods, double floor,
                                      std::vector<std::string>& warnings) const;

 private:
  double error_bound() const;

  const HermitianOperator& q_;
  Vector source_, answer_;
  WideNorm norm_;
  std::optional<MeasuredModes> modes_;
  SignResult result_;
};

}  // namespace minioverlap
