#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/paper/error_curves.hpp"
#include "minioverlap/sign/strategy.hpp"

// The paper's comparison of methods, for any operator and any registered method. All is collective,
// and errors are relative to the norm of the source.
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
};

/// sign(Q) source, nearly as accurate as can be certified, and at least to half the tolerance of
/// the options. It comes from Lanczos on Q^2, which needs no interval. Q must outlive it.
class ReferenceAnswer {
 public:
  /// Throws InputError for bad options, or a source of zero.
  ReferenceAnswer(const HermitianOperator& q, const Vector& source,
                  const SignOptions& options = {});

  /// Unless this is certified, the other members throw.
  const SignResult& result() const { return result_; }
  /// A method that does not fit in memory has failed, as once in the paper.
  MethodRun measure(const std::string& method, const SignOptions& options) const;
  /// The paper's figure 2: the error at each degree of the optimal polynomial, and of those of
  /// `methods` that have a curve in error_curves.hpp. They end where the optimal error is below
  /// `floor`, at degree 1000, or with a warning where memory does.
  std::vector<ErrorCurve> polynomials(const std::vector<std::string>& methods, double floor,
                                      std::vector<std::string>& warnings) const;

 private:
  double error_bound() const;

  const HermitianOperator& q_;
  Vector source_, answer_;
  WideNorm norm_;
  SignResult result_;
};

struct ComparisonOptions {
  /// Names in the registry; all of them if empty.
  std::vector<std::string> methods{};
  SignOptions sign{};
  /// Also runs each method to 1e-1, 1e-2 and so on, and finds the polynomials' errors.
  bool curves = false;
  /// Called with the part of the work that is done, and what comes next.
  std::function<void(double, const std::string&)> observer = [](double, const std::string&) {};
};

struct Comparison {
  SignResult reference{};
  /// One for each method, at the tolerance.
  std::vector<MethodRun> runs{};
  /// Those and the runs at looser tolerances, method by method.
  std::vector<MethodRun> all_runs{};
  std::vector<ErrorCurve> polynomials{};
  /// Methods that failed, and estimates that were too low.
  std::vector<std::string> warnings{};
  /// Names every method whose bound is false, or says why nothing was measured. Else empty.
  std::string failure{};

  /// The error against the products, for `plot.py compare`. `problem` becomes the plot's title.
  std::string csv(const std::string& problem) const;
};

/// Throws InputError for an unknown method, and as ReferenceAnswer does.
Comparison compare_methods(const HermitianOperator& q, const Vector& source,
                           const ComparisonOptions& options = {});

}  // namespace minioverlap
