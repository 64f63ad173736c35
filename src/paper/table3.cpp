// The paper's table 3 (section 6): the matvecs and the time that each method takes to reach 1e-10
// on several quenched fields, beside the paper's own figures.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/paper/reference_answer.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "paper/expected_counts.hpp"
#include "paper/paper.hpp"
#include "paper/saved_table.hpp"

namespace minioverlap::paper {
namespace {

/// How a row's method is run.
enum class RowSettings {
  /// On the known interval, in double precision, and with the shifts updated in every step.
  as_in_paper,
  /// With this program's defaults, and no interval.
  defaults
};

/// A row of the table, with the paper's figures on its own fields; 0 where it has none.
struct TableRow {
  std::string label{};
  std::string method{};
  RowSettings settings = RowSettings::as_in_paper;
  StoppingRule stopping = StoppingRule::bound;
  std::array<int, printed_intervals.size()> paper_matvecs{};
  std::array<int, printed_intervals.size()> paper_seconds{};
};

/// The paper's rows, and one for this program's default.
std::vector<TableRow> standard_rows() {
  constexpr RowSettings as_in_paper = RowSettings::as_in_paper;
  // clang-format off
  return {
      {"Chebyshev", "chebyshev", as_in_paper, StoppingRule::bound,
       {9501, 3501, 4001, 2301, 2201}, {655, 247, 278, 160, 154}},
      {"Lanczos/PFE", "lanczos", as_in_paper, StoppingRule::bound,
       {2281, 1969, 1953, 1853, 1769}, {150, 131, 129, 124, 118}},
      {"PFE/CG Neuberger", "neuberger", as_in_paper, StoppingRule::first_residual,
       {0, 985, 977, 929, 887}, {0, 340, 362, 274, 215}},
      {"PFE/CG Zolotarev without removal", "zolotarev", as_in_paper, StoppingRule::first_residual,
       {1141, 985, 977, 927, 885}, {154, 125, 125, 116, 102}},
      {"PFE/CG Zolotarev with removal", "zolotarev", as_in_paper, StoppingRule::removal,
       {1205, 1033, 1033, 971, 927}, {122, 93, 97, 87, 79}},
      {"miniOverlap default", "zolotarev", RowSettings::defaults, StoppingRule::bound, {}, {}}};
  // clang-format on
}

std::vector<TableRow> rows_of_methods(const std::vector<std::string>& methods) {
  std::vector<TableRow> rows;
  for (const std::string& method : methods) {
    const std::size_t earlier_rows = rows.size();
    for (const TableRow& row : standard_rows()) {
      if (row.method == method) rows.push_back(row);
    }
    if (rows.size() > earlier_rows) continue;
    TableRow& row = rows.emplace_back();
    row.label = method;
    row.method = method;
  }
  return rows;
}

/// A method that the program has registered may have other code or options than in an earlier run,
/// so it is always measured again.
bool is_saved_for_resuming(const TableRow& row) {
  const std::vector<std::string> added = added_method_names();
  return std::find(added.begin(), added.end(), row.method) == added.end();
}

/// The field's plaquette and interval [a, b], and the poles that this needs.
Json describe_field(const WilsonOperator& q, int number) {
  constexpr double relative_accuracy = 1e-4;
  const Extremes extremes = find_extremes(q, {relative_accuracy});
  const Interval interval{extremes.range.lower - extremes.smallest_residual,
                          extremes.range.upper + extremes.largest_residual};
  return {{"field", number},
          {"plaquette", q.plaquette()},
          {"a", interval.lower},
          {"b", interval.upper},
          {"neuberger_poles", fewest_poles(neuberger, interval, paper_tolerance / 2).poles()},
          {"zolotarev_poles", fewest_poles(zolotarev, interval, paper_tolerance / 2).poles()}};
}

/// Measures one row on one field.
Json run_row(const TableRow& row, const ReferenceAnswer& reference, const Json& field) {
  SignOptions options;
  options.share_directions = false;
  if (row.settings == RowSettings::as_in_paper) {
    options.interval = Interval{field["a"].get<double>(), field["b"].get<double>()};
    options.shift_window = 1;
    options.stopping = row.stopping;
    options.single_precision = false;
  }
  const MethodRun run = reference.measure(row.method, options);
  const SignResult& result = run.result;
  const auto if_answered = [&](const Json& figure) { return run.error ? figure : Json(); };
  std::string note = result.message;
  if (run.exceeds_claim && !result.certified()) {
    note = fmt::format("it estimates its error at {:.2e}, but that is {:.2e}",
                       result.error_estimate.value_or(0), *run.error);
  }
  // The paper does not check its Chebyshev series, so that work is left out of both figures.
  const Index matvecs = result.matvecs - result.check_matvecs;
  const double share =
      static_cast<double>(matvecs) / static_cast<double>(std::max<Index>(result.matvecs, 1));
  return {{"field", field["field"]},
          {"method", row.label},
          {"matvecs", if_answered(matvecs)},
          {"paper_matvecs", nullptr},
          {"check_matvecs", if_answered(result.check_matvecs)},
          {"seconds", if_answered(run.seconds * share)},
          {"paper_seconds", nullptr},
          {"error", if_answered(run.error.value_or(0))},
          {"error_bound", result.error_bound() ? Json(*result.error_bound()) : Json()},
          {"verified", result.certified() ? Json(!run.exceeds_claim) : Json()},
          {"note", note}};
}

/// The paper's fields are not available. Its figures compare with ours on a field of the same
/// ensemble whose a is near theirs: within a quarter, by which Chebyshev's cost then differs.
void add_papers_figures(const Study& study, const TableRow& row, double a, Json& run) {
  for (const char* key : {"paper_seconds", "paper_matvecs", "paper_field"}) run[key] = nullptr;
  if (!study.has_papers_ensemble()) return;
  double nearest = std::log(1.25);
  for (std::size_t i = 0; i < printed_intervals.size(); ++i) {
    const double distance = std::abs(std::log(a / printed_intervals[i].lower));
    if (distance > nearest) continue;
    nearest = distance;
    const auto if_printed = [](int figure) { return figure > 0 ? Json(figure) : Json(); };
    run.update({{"paper_field", i + 1},
                {"paper_matvecs", if_printed(row.paper_matvecs[i])},
                {"paper_seconds", if_printed(row.paper_seconds[i])}});
  }
}

/// The paper's arrangement: three lines for each method and a column for each field, with the
/// paper's counts in brackets.
Json side_by_side(const Json& runs, std::size_t rows) {
  Json lines = Json::array();
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Json& run = runs[i];
    std::size_t line = 3 * (i % rows);
    for (const std::string key : {"matvecs", "seconds", "error"}) {
      const bool is_count = key == "matvecs";
      std::string entry = "x";
      if (run[key].is_number()) {
        entry = fmt::format("{:.{}g}", run[key].get<double>(), is_count ? 7 : 3);
      }
      if (is_count && run["paper_matvecs"].is_number()) {
        entry += " (" + run["paper_matvecs"].dump() + ")";
      }
      lines[line].update({{"method", is_count ? run["method"] : ""},
                          {"figure", key},
                          {"field " + run["field"].dump(), entry}});
      ++line;
    }
  }
  return lines;
}

/// The runs of all rows, field by field. Those that are not saved yet are made, and then saved.
Json collect_runs(const Study& study, const std::vector<TableRow>& rows, int field_count,
                  SavedTable& saved, const Observer& observer, std::vector<std::string>& warnings) {
  Json runs = Json::array();
  const double all_runs = static_cast<double>(rows.size()) * field_count;
  for (int number = 1; number <= field_count; ++number) {
    // A field whose runs are all saved is not even read.
    std::optional<WilsonOperator> q;
    std::optional<ReferenceAnswer> reference;
    const auto set_up_field = [&] {
      if (!q) q.emplace(study.field(number, warnings));
    };
    if (static_cast<int>(saved.fields().size()) < number) {
      set_up_field();
      saved.add_field(describe_field(*q, number));
    }
    for (const TableRow& row : rows) {
      if (const std::optional<Json> run = saved.run(number, row.label)) {
        runs.push_back(*run);
        continue;
      }
      set_up_field();
      if (!reference) reference.emplace(*q, q->point_source());
      observer(static_cast<double>(runs.size()) / all_runs,
               fmt::format("field {} of {}, {}", number, field_count, row.label));
      runs.push_back(run_row(row, *reference, saved.fields()[number - 1]));
      if (is_saved_for_resuming(row)) saved.add_run(runs.back());
    }
  }
  return runs;
}

/// Puts the runs beside the paper's figures.
void fill_in_results(const Study& study, const std::vector<TableRow>& rows, Json runs, Json fields,
                     Exhibit& table) {
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Json& field = fields.at(i / rows.size());
    add_papers_figures(study, rows[i % rows.size()], field["a"], runs[i]);
    if (study.has_papers_ensemble()) field["paper_field"] = runs[i]["paper_field"];
    runs[i].update({{"a", field["a"]}, {"lattice", to_string(study.geometry.extents())}});
  }
  table.rows = runs;
  table.data.emplace_back("table3", runs);
  table.data.emplace_back("table3_fields", fields);
  table.as_printed = side_by_side(runs, rows.size());
  table.appendix = fields;
  table.note =
      study.has_papers_ensemble()
          ? "In brackets are the paper's counts, for its configuration of nearly the same a."
          : "The paper's counts are for 16x16x16x16, and do not compare with these.";
  table.note +=
      " The error is the distance from a more accurate answer; x marks a run that could not be "
      "certified. A method without a bound only estimates its error, and gets no mark. The fields:";
}

/// A false bound fails the table. The note of a run, which says why it has no answer or that its
/// estimate is too low, becomes a warning.
void report_bad_runs(Exhibit& table) {
  int answers = 0;
  int bounds = 0;
  int true_bounds = 0;
  for (Json& run : table.rows) {
    const std::string name =
        fmt::format("{} on field {}", run["method"].get<std::string>(), run["field"].dump());
    const std::string note = run["note"];
    if (!note.empty()) table.warnings.push_back(fmt::format("{}: {}", name, note));
    if (!run["error"].is_null()) ++answers;
    if (!run["verified"].is_null()) ++bounds;
    if (run["verified"] == true) ++true_bounds;
    if (run["verified"] == false) {
      table.failure = name + " is further from the reference than its bound";
    }
    run.erase("note");
  }
  table.summary = fmt::format("Table 3: {} of {} runs answer; {} of {} bounds hold.", answers,
                              table.rows.size(), true_bounds, bounds);
}

/// The columns that a reader looks at first. The files and the JSON report have them all.
Json brief_runs(const Json& runs) {
  Json lines = Json::array();
  for (const Json& run : runs) {
    lines.push_back({{"field", run["field"]},
                     {"method", run["method"]},
                     {"matvecs", run["matvecs"]},
                     {"expected", run.value("expected_matvecs", Json())},
                     {"paper", run["paper_matvecs"]},
                     {"seconds", run["seconds"]},
                     {"error", run["error"]},
                     {"verified", run["verified"]}});
  }
  return lines;
}

}  // namespace

std::vector<std::string> default_table3_methods() {
  std::vector<std::string> methods;
  for (const TableRow& row : standard_rows()) {
    if (methods.empty() || methods.back() != row.method) methods.push_back(row.method);
  }
  for (const std::string& added : added_method_names()) methods.push_back(added);
  return methods;
}

Exhibit table3(Study study, const std::vector<std::string>& methods, const Observer& observer) {
  Exhibit table;
  SavedTable saved(study);
  study.portable = saved.has_portable_fields();
  if (!study.portable) {
    table.warnings.push_back(saved.file() +
                             " was begun on the classic generator's fields, which have no expected "
                             "counts; remove it to start on the portable ones");
  }
  const bool with_hard_field = study.portable && study.has_papers_ensemble();
  const int field_count = with_hard_field ? hard_field : hard_field - 1;
  table.title =
      fmt::format("Table 3: the methods to 1e-10 on {} fields, {}", field_count, study.name());

  const std::vector<TableRow> rows = rows_of_methods(methods);
  const Json runs = collect_runs(study, rows, field_count, saved, observer, table.warnings);
  fill_in_results(study, rows, runs, saved.fields(), table);
  report_bad_runs(table);
  if (study.portable) compare_with_expected(study, table);
  table.for_terminal = brief_runs(table.rows);
  return table;
}

}  // namespace minioverlap::paper
