#include <fmt/format.h>

#include <map>
#include <optional>
#include <string>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "commands/commands.hpp"
#include "minioverlap/approx/chebyshev.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::cli {
namespace {

/// `size` is the degree, if the user fixes it.
Json approximate_by_series(const Interval& interval, std::optional<int> size, double tolerance) {
  const ChebyshevSeries series =
      chebyshev_series(interval, size ? *size : chebyshev_degree(interval, tolerance));
  return {{"form", "sign(t) ~ t sum_i coefficients[i] T_i((2 t^2 - a^2 - b^2) / (b^2 - a^2))"},
          {"interval", to_list(series.interval)},
          {"degree", series.degree()},
          {"matvecs", 2 * series.degree() + 1},
          {"max_error", series.max_error},
          {"coefficients", series.coefficients}};
}

Json approximate_by_fractions(RationalFamily family, const Interval& interval,
                              std::optional<int> size, double tolerance) {
  const PartialFractions r =
      size ? family(interval, *size) : fewest_poles(family, interval, tolerance);
  return {{"form", "sign(t) ~ t (constant + sum_i weights[i] / (t^2 + shifts[i]))"},
          {"interval", to_list(r.interval)},
          {"poles", r.poles()},
          {"max_error", r.max_error},
          {"constant", r.constant},
          {"weights", r.weights},
          {"shifts", r.shifts}};
}

Report run_approx(Context& context) {
  Arguments& args = context.args;
  const std::map<std::string, RationalFamily> families{
      {"zolotarev", zolotarev}, {"neuberger", neuberger}, {"ehn", ehn}};
  const std::string method = args.text("method");
  const bool rational = families.count(method) > 0;
  const auto interval = args.get<Interval>("interval");
  if (args.given(rational ? "degree" : "poles")) {
    throw InputError(method +
                     (rational ? " takes --poles, not --degree" : " takes --degree, not --poles"));
  }
  const std::string size_option = rational ? "poles" : "degree";
  const std::optional<int> size = args.if_given<int>(size_option);
  if (size && args.given("tol")) throw InputError("give --tol or --" + size_option + ", not both");
  const double tolerance = size ? 0 : args.number("tol");

  Report report{{{"method", method}}};
  report.results.update(
      rational ? approximate_by_fractions(families.at(method), interval, size, tolerance)
               : approximate_by_series(interval, size, tolerance));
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
  return {"approx",
          "print the coefficients and the true error of a scalar approximation",
          "approx --interval 0.025,2.5 --tol 1e-10",
          {{"method",
            value::choice("method", {"zolotarev", "neuberger", "ehn", "chebyshev"}, "zolotarev"),
            "zolotarev, neuberger, ehn or chebyshev"},
           {"interval", value::interval(), "the moduli for which it must hold"},
           {"tol", value::tolerance("1e-10"),
            "the largest error; the fewest poles that reach it are taken"},
           {"poles", value::count({}, 1, max_poles), "fix the number of poles instead"},
           {"degree", value::count({}, 1, max_chebyshev_degree),
            "fix the degree in t^2 of the Chebyshev series instead"}},
          run_approx};
}

}  // namespace minioverlap::cli
