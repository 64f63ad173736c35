#pragma once

// The paper's comparison of methods (section 6), for any operator and any registered method: the
// matvecs, the time and the true error of each, measured against a ReferenceAnswer. It also tests
// each method's claim about its error. All is collective, and errors are relative to the norm of
// the source.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/paper/error_curves.hpp"
#include "minioverlap/paper/reference_answer.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

struct ComparisonOptions {
  /// Names in the registry; all of them if empty.
  std::vector<std::string> methods{};
  SignOptions sign{};
  /// Also runs each method to 1e-1, 1e-2 and so on, and finds the polynomials' errors.
  bool curves = false;
  /// Called with the part of the work that is done, and what comes next.
  std::function<void(double, const std::string&)> observer = [](double, const std::string&) {};
  /// Low modes that every method deflates, and what it took to find them. That is added to each
  /// run's set-up, as if the method had run alone. The polynomials are those without deflation.
  std::optional<MeasuredModes> modes{};
  Index mode_matvecs = 0;
  double mode_seconds = 0;
};

struct Comparison {
  SignResult reference{};
  /// One for each method, at the tolerance.
  std::vector<MethodRun> runs{};
  /// Those and the runs at looser tolerances, method by method.
  std::vector<MethodRun> all_runs{};
  std::vector<ErrorCurve> polynomials{};
  /// Methods that failed or deflated modes unasked, and estimates that were too low.
  std::vector<std::string> warnings{};
  /// Names every method whose bound is false, or says why nothing was measured. Else empty.
  std::string failure{};

  /// `with_costs` adds setup_matvecs, check_matvecs, deflated_modes and seconds.
  enum class Columns { plain, with_costs };
  /// The error against the matvecs, for `plot.py compare`. `problem` becomes the plot's title. The
  /// runs come first. Rows without a tolerance follow: "NAME polynomial" for the steps of a curve,
  /// and "NAME without set-up" for each run again, with MethodRun::sign_matvecs().
  std::string csv(const std::string& problem, Columns columns = Columns::plain) const;
};

/// Throws InputError for an unknown method, and as ReferenceAnswer does.
Comparison compare_methods(const HermitianOperator& q, const Vector& source,
                           const ComparisonOptions& options = {});

}  // namespace minioverlap
