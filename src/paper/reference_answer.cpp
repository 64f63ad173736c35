#include "minioverlap/paper/reference_answer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap {
namespace {

/// The descriptors of those of `names` that have this kind of curve, in the order of the registry.
std::vector<SignMethod> methods_with_curve(const std::vector<std::string>& names,
                                           PolynomialCurve curve) {
  std::vector<SignMethod> methods;
  for (const SignMethod& method : sign_methods()) {
    const bool named = std::find(names.begin(), names.end(), method.name) != names.end();
    if (named && method.curve == curve) methods.push_back(method);
  }
  return methods;
}

/// Several methods may have the same polynomials. Each gets the curve under its own name.
void add_shared_curve(ErrorCurve curve, const std::vector<SignMethod>& methods,
                      std::vector<ErrorCurve>& curves) {
  for (const SignMethod& method : methods) {
    curve.name = method.name;
    curves.push_back(curve);
  }
}

}  // namespace

ReferenceAnswer::ReferenceAnswer(const HermitianOperator& q, const Vector& source,
                                 const SignOptions& options, std::optional<MeasuredModes> modes)
    : q_(q),
      source_(q.space().copy_of(source)),
      answer_(q.space().copy_of(source)),
      modes_(std::move(modes)) {
  check_sign_options(options);
  norm_ = q.space().normalise(answer_);
  if (norm_.magnitude == 0) throw InputError("the source is zero, so there is no error to compare");
  SignOptions own;
  own.check_singularity = options.check_singularity;
  own.observer = options.observer;
  // It takes two passes, and goes further than the methods do.
  own.max_matvecs = 4 * std::min(options.max_matvecs, Index{1} << 40);
  SignFunction sign(q, "lanczos");
  if (modes_) sign.deflate(*modes_);
  // It takes the tightest of these tolerances that rounding allows. Once the limit on matvecs is
  // reached, only the loosest is worth trying.
  const double goal = options.tolerance;
  for (const double tolerance :
       {std::min(goal / 1e4, 1e-12), goal / 1e3, goal / 50, goal / 10, goal / 2}) {
    if (result_.failure == SignFailure::iteration_limit && tolerance < goal / 2) continue;
    own.tolerance = tolerance;
    own.deflate_as_needed = tolerance >= goal / 10;  // Finding modes is costly, so it comes last.
    result_ = sign.apply(answer_, source_, own);
    if (result_.certified()) return;
  }
  result_.message =
      "there is no answer within half the tolerance to measure against: " + result_.message;
}

double ReferenceAnswer::error_bound() const {
  if (!result_.certified()) throw std::runtime_error(result_.message);
  return *result_.error_bound();
}

MethodRun ReferenceAnswer::measure(const std::string& method, const SignOptions& options) const {
  const double resolution = error_bound();
  check_sign_options(options);
  MethodRun run{method, options.tolerance};
  SignFunction sign(q_, method);
  const Vector x = q_.space().zeros();
  // The operator in single precision is built before the clock starts, or the first method would
  // pay.
  if (options.single_precision) q_.single_precision();
  const double start = wall_seconds();
  try {
    if (modes_) sign.deflate(*modes_);
    run.result = sign.apply(x, source_, options);
  } catch (const InputError& error) {
    run.result = failed(SignFailure::refused, error.what());
  }
  run.seconds = q_.space().comm.max(wall_seconds() - start);
  if (!run.result.converged()) return run;

  axpby(-1, answer_, 1, x);
  const WideNorm distance = q_.space().normalise(x);
  run.error = distance.magnitude / norm_.magnitude * (distance.rest / norm_.rest);
  const double claim = run.result.error_bound().value_or(run.result.error_estimate.value_or(0));
  run.exceeds_claim = !(*run.error <= claim + resolution);
  return run;
}

std::vector<MethodRun> ReferenceAnswer::measure_by_decades(const std::string& method,
                                                           const SignOptions& options) const {
  std::vector<MethodRun> runs;
  SignOptions looser = options;
  for (int digits = 1;; ++digits) {
    looser.tolerance = std::pow(10., -digits);
    if (looser.tolerance < 2 * options.tolerance) break;
    runs.push_back(measure(method, looser));
    if (!runs.back().error) break;
  }
  runs.push_back(measure(method, options));
  return runs;
}

std::vector<ErrorCurve> ReferenceAnswer::polynomials(const std::vector<std::string>& methods,
                                                     double floor,
                                                     std::vector<std::string>& warnings) const {
  const Vector unit = q_.space().copy_of(source_);
  const Vector exact = q_.space().copy_of(answer_);
  for (const Vector& x : {unit, exact}) q_.space().normalise(x);
  // The optimal curve keeps one vector for each degree.
  constexpr int beside_basis = 16;
  const int most = static_cast<int>(std::min<Index>(1000, q_.space().dimension));
  const int degree = MemoryPlan(q_.space()).vectors(most + beside_basis) - beside_basis;
  constexpr bool reorthogonalise = true;
  std::vector<ErrorCurve> curves =
      lanczos_curves(q_, unit, exact, methods_with_curve(methods, PolynomialCurve::lanczos_on_q),
                     std::max(degree, 1), reorthogonalise, std::max(floor, 4 * error_bound()));
  const ErrorCurve& cg_residual = curves.back();
  if (std::find(methods.begin(), methods.end(), cg_residual.name) == methods.end())
    curves.pop_back();
  const int reached = std::max(static_cast<int>(curves[0].points.size()), 1);
  if (degree < most && reached >= degree) {
    warnings.push_back(fmt::format("memory ends the polynomials' curves at degree {}", reached));
  }

  const auto on_q_squared = methods_with_curve(methods, PolynomialCurve::lanczos_on_q_squared);
  if (!on_q_squared.empty()) {
    add_shared_curve(squared_lanczos_curve(q_, unit, exact, reached, 1 + reached / 200),
                     on_q_squared, curves);
  }
  const auto with_series = methods_with_curve(methods, PolynomialCurve::chebyshev);
  if (!with_series.empty()) {
    try {
      constexpr double relative_accuracy = 1e-4;
      const Interval interval = find_extremes(q_, {relative_accuracy}).range;
      add_shared_curve(chebyshev_curve(q_, unit, exact, interval, reached), with_series, curves);
    } catch (const InputError& error) {
      warnings.push_back(std::string("Chebyshev's polynomials are left out: ") + error.what());
    }
  }
  for (const SignMethod& method : methods_with_curve(methods, PolynomialCurve::own_steps)) {
    try {
      curves.push_back(own_curve(q_, unit, exact, method, reached));
    } catch (const InputError& error) {
      warnings.push_back("the polynomials of " + method.name + " are left out: " + error.what());
    }
  }
  return curves;
}

}  // namespace minioverlap
