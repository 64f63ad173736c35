#include "minioverlap/paper/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap {
namespace {

/// Adds the runs of one method, and what is wrong with them.
void add_method(Comparison& comparison, const ReferenceAnswer& reference, const std::string& method,
                const ComparisonOptions& options) {
  std::vector<MethodRun> runs;
  SignOptions looser = options.sign;
  for (int digits = 1; options.curves && (runs.empty() || runs.back().error); ++digits) {
    looser.tolerance = std::pow(10., -digits);
    if (looser.tolerance < 2 * options.sign.tolerance) break;
    runs.push_back(reference.measure(method, looser));
  }
  const MethodRun& last = runs.emplace_back(reference.measure(method, options.sign));
  comparison.runs.push_back(last);
  comparison.all_runs.insert(comparison.all_runs.end(), runs.begin(), runs.end());

  if (!last.error) {
    comparison.warnings.push_back(method + " has no answer: " + last.result.message);
  } else if (last.exceeds_claim && !last.result.certified()) {
    comparison.warnings.push_back(fmt::format("{} estimates its error at {:.2e}, but it is {:.2e}",
                                              method, *last.result.error_estimate, *last.error));
  }
  const auto wrong = std::find_if(runs.rbegin(), runs.rend(), [](const MethodRun& run) {
    return run.exceeds_claim && run.result.certified();
  });
  if (wrong == runs.rend()) return;
  comparison.failure += fmt::format(
      "{}the bound of {} is false: at the tolerance {:g} it claims {:.2e}, but its error is {:.2e}",
      comparison.failure.empty() ? "" : "; ", method, wrong->tolerance,
      *wrong->result.error_bound(), *wrong->error);
}

std::string csv_field(const std::string& text) {
  if (text.find_first_of(",\"\n") == std::string::npos) return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
}

}  // namespace

ReferenceAnswer::ReferenceAnswer(const HermitianOperator& q, const Vector& source,
                                 const SignOptions& options)
    : q_(q), source_(q.space().copy_of(source)), answer_(q.space().copy_of(source)) {
  check_sign_options(options);
  norm_ = q.space().normalise(answer_);
  if (norm_.magnitude == 0) throw InputError("the source is zero, so there is no error to compare");
  SignOptions own;
  own.check_singularity = options.check_singularity;
  own.observer = options.observer;
  // It takes two passes, and goes further than the methods do.
  own.max_matvecs = 4 * std::min(options.max_matvecs, Index{1} << 40);
  SignFunction sign(q, "lanczos");
  const double goal = options.tolerance;
  for (const double tolerance :
       {std::min(goal / 1e4, 1e-12), goal / 1e3, goal / 50, goal / 10, goal / 2}) {
    if (result_.failure == SignFailure::iteration_limit && tolerance < goal / 2) continue;
    own.tolerance = tolerance;
    own.deflate_as_needed = tolerance >= goal / 10;  // finding modes is dear, so it comes last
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
  if (options.single_precision) q_.single_precision();  // or the first method would pay for it
  const double start = wall_seconds();
  try {
    run.result = sign.apply(x, source_, options);
  } catch (const InputError& error) {
    run.result = failed(SignFailure::iteration_limit, error.what());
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

std::vector<ErrorCurve> ReferenceAnswer::polynomials(const std::vector<std::string>& methods,
                                                     double floor,
                                                     std::vector<std::string>& warnings) const {
  const auto wanted = [&](const std::string& name) {
    return std::count(methods.begin(), methods.end(), name) > 0;
  };
  const Vector unit = q_.space().copy_of(source_);
  const Vector exact = q_.space().copy_of(answer_);
  for (const Vector& x : {unit, exact}) q_.space().normalise(x);
  // The optimal curve keeps one vector for each degree.
  constexpr int beside_basis = 16;
  const int most = static_cast<int>(std::min<Index>(1000, q_.space().dimension));
  const int degree = MemoryPlan(q_.space()).vectors(most + beside_basis) - beside_basis;
  std::vector<ErrorCurve> curves = lanczos_curves(q_, unit, exact, std::max(degree, 1), true,
                                                  std::max(floor, 4 * error_bound()));
  const int reached = std::max(static_cast<int>(curves[0].points.size()), 1);
  if (degree < most && reached >= degree) {
    warnings.push_back(fmt::format("memory ends the polynomials' curves at degree {}", reached));
  }
  curves.erase(std::remove_if(curves.begin() + 1, curves.end(),
                              [&](const ErrorCurve& curve) { return !wanted(curve.name); }),
               curves.end());
  if (wanted("lanczos") || wanted("lanczos-stored")) {
    curves.push_back(squared_lanczos_curve(q_, unit, exact, reached, 1 + reached / 200));
  }
  if (!wanted("chebyshev")) return curves;
  try {
    const Interval interval = find_extremes(q_, {1e-4}).range;
    curves.push_back(chebyshev_curve(q_, unit, exact, interval, reached));
  } catch (const InputError& error) {
    warnings.push_back(std::string("Chebyshev's polynomials are left out: ") + error.what());
  }
  return curves;
}

Comparison compare_methods(const HermitianOperator& q, const Vector& source,
                           const ComparisonOptions& options) {
  const std::vector<std::string> known = strategy_names();
  std::vector<std::string> methods = options.methods.empty() ? known : options.methods;
  for (std::string& method : methods) method = known[index_of_name("method", method, known)];
  const double parts = static_cast<double>(methods.size()) + (options.curves ? 2 : 1);

  options.observer(0, "the reference answer");
  const ReferenceAnswer reference(q, source, options.sign);
  Comparison comparison{reference.result()};
  if (!reference.result().certified()) {
    comparison.failure = reference.result().message;
    return comparison;
  }
  // That Q is regular is shown once, and is no part of any method's cost.
  ComparisonOptions each = options;
  each.sign.check_singularity = false;
  for (const std::string& method : methods) {
    options.observer(static_cast<double>(comparison.runs.size() + 1) / parts, method);
    add_method(comparison, reference, method, each);
  }
  if (comparison.failure.empty() && std::none_of(comparison.runs.begin(), comparison.runs.end(),
                                                 [](const MethodRun& run) { return run.error; })) {
    comparison.failure = "no method has met the tolerance";
  }
  if (options.curves) {
    options.observer(1 - 1 / parts, "the polynomials");
    comparison.polynomials =
        reference.polynomials(methods, options.sign.tolerance / 100, comparison.warnings);
  }
  return comparison;
}

std::string Comparison::csv(const std::string& problem) const {
  const std::string title = csv_field(problem);
  std::string text = "method,matvecs,error,error_bound,tolerance,problem\n";
  for (const MethodRun& run : all_runs) {
    if (!run.error) continue;
    const std::optional<double> bound = run.result.error_bound();
    text += fmt::format("{},{},{},{},{},{}\n", csv_field(run.method), run.result.matvecs,
                        *run.error, bound ? fmt::format("{}", *bound) : "", run.tolerance, title);
  }
  for (const ErrorCurve& curve : polynomials) {
    for (const ErrorCurve::Point& point : curve.points) {
      text +=
          fmt::format("{} polynomial,{},{},,,{}\n", curve.name, point.matvecs, point.error, title);
    }
  }
  return text;
}

}  // namespace minioverlap
