#include "commands/approx.hpp"

#include <fmt/format.h>

#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/coefficients_option.hpp"
#include "commands/method_options.hpp"
#include "minioverlap/approx/chebyshev.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/given_coefficients.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap::cli {
namespace {

/// The methods whose approximation is fixed by an interval. Those of the Lanczos kind have none,
/// since their polynomial depends on the source.
std::vector<std::string> methods_with_scalar_approximation() {
  std::vector<std::string> names;
  for (const SignMethod& method : sign_methods()) {
    if (method.rational_family != nullptr || method.curve == PolynomialCurve::chebyshev) {
      names.push_back(method.name);
    }
  }
  return names;
}

/// It has the given degree, or else the least that meets the tolerance.
Json describe_chebyshev_series(const Interval& interval, std::optional<int> degree,
                               double tolerance) {
  const ChebyshevSeries series =
      chebyshev_series(interval, degree ? *degree : chebyshev_degree(interval, tolerance));
  return {{"form", "sign(t) ~ t sum_i coefficients[i] T_i((2 t^2 - a^2 - b^2) / (b^2 - a^2))"},
          {"interval", to_list(series.interval)},
          {"degree", series.degree()},
          {"matvecs", 2 * series.degree() + 1},
          {"max_error", series.max_error},
          {"coefficients", series.coefficients}};
}

Json describe_partial_fractions(const PartialFractions& r) {
  return {{"form", "sign(t) ~ t (constant + sum_i weights[i] / (t^2 + shifts[i]))"},
          {"interval", to_list(r.interval)},
          {"poles", r.poles()},
          {"max_error", r.max_error},
          {"constant", r.constant},
          {"weights", r.weights},
          {"shifts", r.shifts}};
}

/// Measures the user's coefficients on --interval, or else on the interval that their file states.
Report measure_coefficients(Arguments& args, PartialFractions r) {
  if (args.given("interval") || r.interval.upper == 0) r.interval = args.get<Interval>("interval");
  r.max_error = error_bound_on(r, r.interval);
  Report report;
  report.results["method"] = coefficients_method_name;
  report.results.update(describe_partial_fractions(r));
  if (args.given("tol") && !(r.max_error <= args.number("tol"))) {
    report.failure = fmt::format("the coefficients have an error of {:.2e}, which is above {:.2e}",
                                 r.max_error, args.number("tol"));
  }
  return report;
}

Report run_approx(Context& context) {
  Arguments& args = context.args;
  if (const auto given = read_coefficients(context)) return measure_coefficients(args, *given);
  const SignMethod method = sign_method(args.text("method"));
  const auto interval = args.get<Interval>("interval");

  // The size of an approximation is its number of poles, or its degree.
  const bool is_rational = method.rational_family != nullptr;
  const std::string size_option = is_rational ? "poles" : "degree";
  const std::string wrong_option = is_rational ? "degree" : "poles";
  if (args.given(wrong_option)) {
    throw InputError(
        fmt::format("{} takes --{}, not --{}", method.name, size_option, wrong_option));
  }
  const std::optional<int> size = args.if_given<int>(size_option);
  if (size && args.given("tol")) throw InputError("give --tol or --" + size_option + ", not both");
  const double tolerance = size ? 0 : args.number("tol");

  Report report;
  report.results["method"] = method.name;
  if (is_rational) {
    const RationalFamily family = method.rational_family;
    report.results.update(describe_partial_fractions(
        size ? family(interval, *size) : fewest_poles(family, interval, tolerance)));
  } else {
    report.results.update(describe_chebyshev_series(interval, size, tolerance));
  }
  const double error = report.results["max_error"];
  if (!size && !(error <= tolerance)) {
    report.failure = fmt::format(
        "the error stays at {:.2e}: double precision, or the limit on poles, rules out {:.2e}",
        error, tolerance);
  }
  return report;
}

}  // namespace

Command approx_command() {
  const std::vector<std::string> methods = methods_with_scalar_approximation();
  Command command;
  command.name = "approx";
  command.summary = "print the coefficients and the true error of a scalar approximation";
  command.example = "approx --interval 0.025,2.5 --tol 1e-10";
  command.options = {
      {"method", value::choice("method", methods, methods[0]), names_in_words(methods, "or")},
      coefficients_option("instead of --method: measure the error of"),
      {"interval", value::interval(), "the moduli for which it must hold"},
      {"tol", value::tolerance("1e-10"),
       "the largest error; the fewest poles that reach it are taken"},
      {"poles", value::count(std::nullopt, 1, max_poles), "fix the number of poles instead"},
      {"degree", value::count(std::nullopt, 1, max_chebyshev_degree),
       "fix the degree in t^2 of the Chebyshev series instead"}};
  command.run = run_approx;
  command.answer = approx_answer;
  return command;
}

}  // namespace minioverlap::cli
