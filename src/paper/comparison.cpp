#include "minioverlap/paper/comparison.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "core/csv.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap {
namespace {

/// The last run is always at the tolerance that was asked for.
std::vector<MethodRun> runs_of_method(const ReferenceAnswer& reference, const std::string& method,
                                      const ComparisonOptions& options) {
  std::vector<MethodRun> runs;
  if (options.curves) {
    runs = reference.measure_by_decades(method, options.sign);
  } else {
    runs.push_back(reference.measure(method, options.sign));
  }
  for (MethodRun& run : runs) {
    run.result.matvecs += options.mode_matvecs;
    run.result.setup_matvecs += options.mode_matvecs;
    run.seconds += options.mode_seconds;
  }
  return runs;
}

/// Adds the runs of one method. No answer or too low an estimate is a warning; a false bound fails
/// the comparison.
void add_runs(Comparison& comparison, const std::vector<MethodRun>& runs) {
  const MethodRun& last = runs.back();
  const std::string& method = last.method;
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

/// Modes that are found on the way take the hardest part of the problem away from a method.
void warn_of_automatic_modes(Comparison& comparison, int modes_given) {
  std::vector<std::string> methods;
  for (const MethodRun& run : comparison.runs) {
    if (run.result.deflated_modes > modes_given) methods.push_back(run.method);
  }
  if (methods.empty()) return;
  comparison.warnings.push_back(
      fmt::format("low modes were found and deflated for {}, since rounding would have ruled out "
                  "the tolerance; --deflate N gives every method the same number",
                  fmt::join(methods, ", ")));
}

}  // namespace

Comparison compare_methods(const HermitianOperator& q, const Vector& source,
                           const ComparisonOptions& options) {
  const std::vector<std::string> known = strategy_names();
  std::vector<std::string> methods = options.methods.empty() ? known : options.methods;
  for (std::string& method : methods) method = known[index_of_name("method", method, known)];
  // The reference answer and the polynomials each count as one part of the work, as a method does.
  const double parts = static_cast<double>(methods.size()) + (options.curves ? 2 : 1);

  options.observer(0, "the reference answer");
  const ReferenceAnswer reference(q, source, options.sign, options.modes);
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
    add_runs(comparison, runs_of_method(reference, method, each));
  }
  warn_of_automatic_modes(comparison, options.modes ? options.modes->modes().count() : 0);
  const bool any_answer = std::any_of(comparison.runs.begin(), comparison.runs.end(),
                                      [](const MethodRun& run) { return run.error.has_value(); });
  if (comparison.failure.empty() && !any_answer) {
    comparison.failure = "no method has met the tolerance";
  }
  if (options.curves) {
    options.observer(1 - 1 / parts, "the polynomials");
    comparison.polynomials =
        reference.polynomials(methods, options.sign.tolerance / 100, comparison.warnings);
  }
  return comparison;
}

std::string Comparison::csv(const std::string& problem, Columns columns) const {
  const std::string title = detail::csv_text_cell(problem);
  const bool with_costs = columns == Columns::with_costs;
  std::string text = "method,matvecs,error,error_bound,tolerance,problem";
  text += with_costs ? ",setup_matvecs,check_matvecs,deflated_modes,seconds\n" : "\n";
  for (const MethodRun& run : all_runs) {
    if (!run.error) continue;
    const SignResult& result = run.result;
    const std::optional<double> bound = result.error_bound();
    text += fmt::format("{},{},{},{},{},{}", detail::csv_text_cell(run.method), result.matvecs,
                        *run.error, bound ? fmt::format("{}", *bound) : "", run.tolerance, title);
    if (with_costs) {
      text += fmt::format(",{},{},{},{}", result.setup_matvecs, result.check_matvecs,
                          result.deflated_modes, run.seconds);
    }
    text += "\n";
  }

  const auto add_point = [&](const std::string& curve, Index matvecs, double error) {
    text += fmt::format("{},{},{},,,{}{}\n", detail::csv_text_cell(curve), matvecs, error, title,
                        with_costs ? ",,,," : "");
  };
  for (const ErrorCurve& curve : polynomials) {
    for (const ErrorCurve::Point& point : curve.points) {
      add_point(curve.name + " polynomial", point.matvecs, point.error);
    }
  }
  for (const MethodRun& run : all_runs) {
    if (run.error) add_point(run.method + " without set-up", run.sign_matvecs(), *run.error);
  }
  return text;
}

}  // namespace minioverlap
