#include "commands/solves.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {
namespace {

/// Whether two neighbouring parts of a list are one number such as 0,05: a whole number, and right
/// after the comma digits without a point.
bool joined_by_decimal_comma(std::string_view before, std::string_view after) {
  if (before.empty() || after.empty()) return false;
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const bool only_comma_between = after.data() == before.data() + before.size() + 1;
  return only_comma_between && std::all_of(before.begin(), before.end(), is_digit) &&
         is_digit(after[0]) && after.find('.') == std::string_view::npos;
}

std::vector<double> parse_masses(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, ",");
  std::vector<double> masses;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i + 1 < parts.size() && joined_by_decimal_comma(parts[i], parts[i + 1])) {
      throw InputError("'" + printable(text) +
                       "' has a decimal comma; write a point, and a list as 0.0,0.05");
    }
    masses.push_back(parse_number(parts[i]));
    check_mass(masses.back());
  }
  return masses;
}

/// All results in one list. The message of one that failed says which mass and source it is for.
std::vector<SolveResult> labelled_results(const Solves& solves, const SolveResults& results) {
  std::vector<SolveResult> all;
  for (std::size_t mass = 0; mass < results.size(); ++mass) {
    for (int source = 0; source < solves.sources; ++source) {
      SolveResult& one = all.emplace_back(results[mass][source]);
      if (one.certified) continue;
      if (solves.sources > 1) one.message = fmt::format("source {}: {}", source, one.message);
      if (results.size() > 1) {
        one.message = fmt::format("mass {}: {}", solves.masses[mass], one.message);
      }
    }
  }
  return all;
}

/// For each source, its worst residual bound over the masses.
Json bounds_by_source(const SolveResults& results, int sources) {
  Json bounds;
  for (int source = 0; source < sources; ++source) {
    std::vector<SolveResult> of_source;
    for (const auto& of_mass : results) of_source.push_back(of_mass[source]);
    bounds.push_back(or_null(summarise(of_source).residual_bound));
  }
  return bounds;
}

/// One row of the table `masses`.
Json describe_mass(double mass, const std::vector<SolveResult>& results, ResidualBounds bounds) {
  const SolveResult summary = summarise(results);
  Json row{{"mass", mass},
           {"certified", summary.certified},
           {"residual_bound", or_null(summary.residual_bound)},
           {"iterations", summary.iterations},
           {"matvecs", summary.matvecs}};
  if (bounds == ResidualBounds::for_each_source) {
    for (const SolveResult& one : results) {
      row["residual_bounds"].push_back(or_null(one.residual_bound));
    }
  }
  return row;
}

}  // namespace

Options solver_options() {
  return {{"mass", new Value("MU[,MU...]", "0.1", parse_masses),
           "of the overlap operator, from 0 to below 1; several cost less than each alone"},
          {"tol", value::tolerance("1e-8"), "for the residual, relative to the norm of the source"},
          {"solver", value::choice("solver", solver_names(), solver_names()[0]),
           fmt::format("{}", fmt::join(solver_names(), ", "))},
          {"max-iterations", value::count(SolveOptions().max_iterations, 1),
           "give up a solve after this many"}};
}

Solves read_solves(Arguments& args) {
  Solves solves;
  solves.masses = args.get<std::vector<double>>("mass");
  // Among the report's inputs, a single mass is a number and not a list.
  if (solves.masses.size() == 1) args.record("mass", solves.masses[0]);
  solves.options.tolerance = args.number("tol");
  solves.options.solver = args.text("solver");
  solves.options.max_iterations = args.count("max-iterations");
  return solves;
}

void show_solver_progress(Solves& solves, Progress& progress) {
  // The part of the work that is done is the mean over all solves.
  std::vector<double> fractions(solves.masses.size() * solves.sources);
  double sum = 0;
  solves.options.observer = [&solves, &progress, fractions, sum](const SolveProgress& now) mutable {
    const double fraction = converged_fraction(now.residual, solves.options.tolerance);
    double& previous = fractions[static_cast<std::size_t>(now.mass) * solves.sources + now.source];
    sum += fraction - previous;
    previous = fraction;

    std::string state;
    if (solves.masses.size() > 1) state += fmt::format("mass {}, ", solves.masses[now.mass]);
    if (solves.sources > 1) {
      state += fmt::format("source {} of {}, ", now.source + 1, solves.sources);
    }
    state += fmt::format("iteration {}, {} applications of Q, residual {:.1e}", now.iteration,
                         now.matvecs, now.residual);
    progress(sum / static_cast<double>(fractions.size()), state);
  };
}

SolveResult report_solves(Report& report, const Solves& solves, const SolveResults& results,
                          ResidualBounds bounds) {
  SolveResult summary = summarise(labelled_results(solves, results));
  report.failure = summary.message;

  Json& facts = report.results;
  facts.update({{"solver", solves.options.solver},
                {"certified", summary.certified},
                {"residual_bound", or_null(summary.residual_bound)}});
  if (bounds == ResidualBounds::for_each_source) {
    facts["sources"] = solves.sources;
    facts["residual_bounds"] = bounds_by_source(results, solves.sources);
  }
  if (summary.attainable_tolerance) facts["attainable_tolerance"] = *summary.attainable_tolerance;
  if (solves.sources > 1) facts["batch"] = summary.batch;
  facts.update({{"iterations", summary.iterations},
                {"preconditioner_matvecs", summary.preconditioner_matvecs}});
  if (results.size() > 1) {
    for (std::size_t mass = 0; mass < results.size(); ++mass) {
      facts["masses"].push_back(describe_mass(solves.masses[mass], results[mass], bounds));
    }
  }
  return summary;
}

}  // namespace minioverlap::cli
