#include "minioverlap/paper/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/names.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap {
namespace {

/// The runs of one method. For curves they go through the tolerances 1e-1, 1e-2 and so on until one
/// fails. The last is always at the tolerance that was asked for.
std::vector<MethodRun> runs_of_method(const ReferenceAnswer& reference, const std::string& method,
                                      const ComparisonOptions& options) {
  std::vector<MethodRun> runs;
  if (options.curves) {
    SignOptions looser = options.sign;
    for (int digits = 1;; ++digits) {
      looser.tolerance = std::pow(10., -digits);
      if (looser.tolerance < 2 * options.sign.tolerance) break;
      runs.push_back(reference.measure(method, looser));
      if (!runs.back().error) break;
    }
  }
  runs.push_back(reference.measure(method, options.sign));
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

std::string csv_field(const std::string& text) {
  if (text.find_first_of(",\"\n") == std::string::npos) return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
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
    add_runs(comparison, runs_of_method(reference, method, each));
  }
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
