// The command `solve`, and what `propagator` shares with it.

#include <fmt/format.h>

#include "cli/commands/overlap_problem.hpp"
#include "cli/commands/source.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {
namespace {

/// What the results of one solve take on the host, with their copies and their part of the report.
constexpr double bytes_for_result = 1024;

/// As in 0,05: a whole number, and right after the comma digits without a point.
bool joined_by_decimal_comma(std::string_view before, std::string_view after) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return !before.empty() && !after.empty() && after.data() == before.data() + before.size() + 1 &&
         std::all_of(before.begin(), before.end(), is_digit) && is_digit(after[0]) &&
         after.find('.') == std::string_view::npos;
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

Json bounds_of(const std::vector<SolveResult>& results) {
  Json bounds = Json::array();
  for (const SolveResult& one : results) bounds.push_back(or_null(one.residual_bound));
  return bounds;
}

Report run_solve(Context& context) {
  Solves solves(context.args);
  const auto output = context.args.if_given<std::string>("output");
  OverlapProblem overlap(context, &solves);
  const Problem& problem = overlap.problem();
  const Source source(context.args, problem.part(), true);
  solves.sources = source.count();
  const auto masses = static_cast<int>(solves.masses.size());
  const double count = static_cast<double>(masses) * source.count();
  const double bytes = 16. * static_cast<double>(problem.part().local_size());
  about(fmt::format("{} solves", count), [&] {
    const double room = count * (bytes_for_result / bytes + (output ? 1 : 0));
    overlap.check_memory(static_cast<int>(std::min(room, 1e9)), output ? 1 : 0);
  });
  // The answers take their memory now, so that modes and batches are planned around them.
  std::vector<Vector> x(output ? static_cast<std::size_t>(count) : 0);
  overlap.build_kernel(context);
  for (Vector& one : x) one = problem.q().space().zeros();
  OverlapOperator& d = overlap.build_operator(context, solves.masses[0]);

  Progress progress(context, "solve");
  solves.show(progress);
  const Sources sources{source.count(), [&](int i) { return source.vector(problem.q(), i); }};
  const auto keep = [&](int mass, int i, const Vector& solution) {
    if (output) x[static_cast<std::size_t>(mass) * source.count() + i] = solution;
  };
  const auto results = solve_all(d, solves.masses, sources, keep, solves.options);

  Report report{problem.description()};
  const SolveResult summary = report_solves(report, solves, results, !source.axes().empty());
  report.results.update(overlap.costs(summary.preconditioner_matvecs));
  std::vector<Index> axes = source.axes();
  if (masses > 1) axes.insert(axes.begin(), masses);
  if (output && summary.certified) problem.write(*output, x, axes);
  return report;
}

}  // namespace

Options solver_options() {
  return {{"mass", new Parsed<std::vector<double>>("MU[,MU...]", "0.1", parse_masses),
           "of the overlap operator, from 0 to below 1; several cost less than each alone"},
          {"tol", value::tolerance("1e-8"), "for the residual, relative to the norm of the source"},
          {"solver", value::choice("solver", solver_names(), solver_names()[0]),
           fmt::format("{}", fmt::join(solver_names(), ", "))},
          {"max-iterations", value::count(SolveOptions().max_iterations, 1),
           "give up a solve after this many"}};
}

Solves::Solves(Arguments& args) : masses(args.get<std::vector<double>>("mass")) {
  if (masses.size() == 1) args.note("mass", masses[0]);
  options.tolerance = args.number("tol");
  options.solver = args.text("solver");
  options.max_iterations = args.count("max-iterations");
}

void Solves::show(Progress& progress) {
  options.observer = [this, &progress, fractions = std::vector<double>(masses.size() * sources),
                      sum = 0.](const SolveProgress& now) mutable {
    double& fraction = fractions[static_cast<std::size_t>(now.mass) * sources + now.source];
    sum -= fraction;
    fraction = converged_fraction(now.residual, options.tolerance);
    sum += fraction;
    progress(
        sum / static_cast<double>(fractions.size()),
        fmt::format("{}{}iteration {}, {} applications of Q, residual {:.1e}",
                    masses.size() > 1 ? fmt::format("mass {}, ", masses[now.mass]) : "",
                    sources > 1 ? fmt::format("source {} of {}, ", now.source + 1, sources) : "",
                    now.iteration, now.matvecs, now.residual));
  };
}

SolveResult report_solves(Report& report, const Solves& solves,
                          const std::vector<std::vector<SolveResult>>& results,
                          bool bound_for_each_source) {
  std::vector<SolveResult> all;
  std::vector<std::vector<SolveResult>> by_source(solves.sources);
  Json rows = Json::array();
  for (std::size_t mass = 0; mass < results.size(); ++mass) {
    for (int source = 0; source < solves.sources; ++source) {
      SolveResult& one = all.emplace_back(results[mass][source]);
      by_source[source].push_back(one);
      if (one.certified) continue;
      if (solves.sources > 1) one.message = fmt::format("source {}: {}", source, one.message);
      if (results.size() > 1) {
        one.message = fmt::format("mass {}: {}", solves.masses[mass], one.message);
      }
    }
    const SolveResult summary = summarise(results[mass]);
    rows.push_back({{"mass", solves.masses[mass]},
                    {"certified", summary.certified},
                    {"residual_bound", or_null(summary.residual_bound)},
                    {"iterations", summary.iterations},
                    {"matvecs", summary.matvecs}});
    if (bound_for_each_source) rows.back()["residual_bounds"] = bounds_of(results[mass]);
  }

  SolveResult summary = summarise(all);
  report.failure = summary.message;
  Json& facts = report.results;
  facts.update({{"solver", solves.options.solver},
                {"certified", summary.certified},
                {"residual_bound", or_null(summary.residual_bound)}});
  if (bound_for_each_source) {
    facts["sources"] = solves.sources;
    for (const auto& masses : by_source) {
      facts["residual_bounds"].push_back(or_null(summarise(masses).residual_bound));
    }
  }
  if (summary.attainable_tolerance) facts["attainable_tolerance"] = *summary.attainable_tolerance;
  if (solves.sources > 1) facts["batch"] = summary.batch;
  facts.update({{"iterations", summary.iterations},
                {"preconditioner_matvecs", summary.preconditioner_matvecs}});
  if (results.size() > 1) facts["masses"] = rows;
  return summary;
}

Command solve_command() {
  const Options own{source_option(), source_count_option(), output_option()};
  return {"solve", "solve D(mu) x = b for the overlap operator, with a residual bound",
          "solve --lattice 6 --mass 0.1 --output x.npy",
          overlap_options(true) + own + solver_options(), run_solve};
}

}  // namespace minioverlap::cli
