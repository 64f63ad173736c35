// The paper's table 3 (section 6): the matvecs and the time that each method takes to reach 1e-10
// on several quenched fields, beside the paper's own figures.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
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
#include "minioverlap/sign/strategy.hpp"
#include "paper/expected_counts.hpp"
#include "paper/paper.hpp"
#include "paper/saved_table.hpp"

namespace minioverlap::paper {
namespace {

/// A row of the paper's table 3, with its figures on the paper's own fields; 0 where it has none.
struct TableRow {
  const char* label;
  const char* method;
  StoppingRule stopping;
  std::array<int, printed_intervals.size()> paper_matvecs;
  std::array<int, printed_intervals.size()> paper_seconds;

  /// The paper has no such row. It runs with this program's defaults.
  bool is_ours() const { return paper_matvecs.back() == 0; }
};

// clang-format off
constexpr std::array<TableRow, 6> table_rows{{
    {"Chebyshev", "chebyshev", StoppingRule::bound,
     {9501, 3501, 4001, 2301, 2201}, {655, 247, 278, 160, 154}},
    {"Lanczos/PFE", "lanczos", StoppingRule::bound,
     {2281, 1969, 1953, 1853, 1769}, {150, 131, 129, 124, 118}},
    {"PFE/CG Neuberger", "neuberger", StoppingRule::first_residual,
     {0, 985, 977, 929, 887}, {0, 340, 362, 274, 215}},
    {"PFE/CG Zolotarev without removal", "zolotarev", StoppingRule::first_residual,
     {1141, 985, 977, 927, 885}, {154, 125, 125, 116, 102}},
    {"PFE/CG Zolotarev with removal", "zolotarev", StoppingRule::removal,
     {1205, 1033, 1033, 971, 927}, {122, 93, 97, 87, 79}},
    {"miniOverlap default", "zolotarev", StoppingRule::bound, {}, {}},
}};
// clang-format on
constexpr int runs_per_field = table_rows.size();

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

/// Measures one row on one field. The paper's rows run as it does: on the known interval, in double
/// precision, and with the shifts updated in every step.
Json run_row(const TableRow& row, const ReferenceAnswer& reference, const Json& field) {
  SignOptions options;
  if (!row.is_ours()) {
    options.interval = Interval{field["a"].get<double>(), field["b"].get<double>()};
    options.shift_window = 1;
    options.stopping = row.stopping;
    options.single_precision = false;
  }
  const MethodRun run = reference.measure(row.method, options);
  const SignResult& result = run.result;
  const auto if_certified = [&](const Json& figure) {
    return result.certified() ? figure : Json();
  };
  // The paper does not check its Chebyshev series, so that work is left out of both figures.
  const Index matvecs = result.matvecs - result.check_matvecs;
  const double share =
      static_cast<double>(matvecs) / static_cast<double>(std::max<Index>(result.matvecs, 1));
  return {{"field", field["field"]},
          {"method", row.label},
          {"matvecs", if_certified(matvecs)},
          {"paper_matvecs", nullptr},
          {"check_matvecs", if_certified(result.check_matvecs)},
          {"seconds", if_certified(run.seconds * share)},
          {"paper_seconds", nullptr},
          {"error", if_certified(run.error.value_or(0))},
          {"error_bound", result.error_bound() ? Json(*result.error_bound()) : Json()},
          {"verified", if_certified(!run.exceeds_claim)},
          {"note", result.message}};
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
Json side_by_side(const Json& runs) {
  Json lines = Json::array();
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Json& run = runs[i];
    std::size_t line = 3 * (i % table_rows.size());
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

/// Makes and saves the runs that are not saved yet, field by field.
void make_missing_runs(const Study& study, int field_count, SavedTable& saved,
                       const Observer& observer, std::vector<std::string>& warnings) {
  const auto runs_done = [&] { return static_cast<int>(saved.runs().size()); };
  for (int number = runs_done() / runs_per_field + 1; number <= field_count; ++number) {
    const WilsonOperator q(study.field(number, warnings));
    if (static_cast<int>(saved.fields().size()) < number)
      saved.add_field(describe_field(q, number));
    const ReferenceAnswer reference(q, q.point_source());
    for (int run = runs_done(); run < number * runs_per_field; ++run) {
      const TableRow& row = table_rows.at(run % runs_per_field);
      observer(1. * run / (field_count * runs_per_field),
               fmt::format("field {} of {}, {}", number, field_count, row.label));
      saved.add_run(run_row(row, reference, saved.fields()[number - 1]));
    }
  }
}

/// Puts the saved runs beside the paper's figures.
void fill_in_results(const Study& study, const SavedTable& saved, Exhibit& table) {
  Json runs = saved.runs();
  Json fields = saved.fields();
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Json& field = fields.at(i / runs_per_field);
    add_papers_figures(study, table_rows.at(i % runs_per_field), field["a"], runs[i]);
    if (study.has_papers_ensemble()) field["paper_field"] = runs[i]["paper_field"];
    runs[i].update({{"a", field["a"]}, {"lattice", to_string(study.geometry.extents())}});
  }
  table.rows = runs;
  table.data.emplace_back("table3", runs);
  table.data.emplace_back("table3_fields", fields);
  table.as_printed = side_by_side(runs);
  table.appendix = fields;
  table.note =
      study.has_papers_ensemble()
          ? "In brackets are the paper's counts, for its configuration of nearly the same a."
          : "The paper's counts are for 16x16x16x16, and do not compare with these.";
  table.note +=
      " The error is the distance from a more accurate answer; x marks a run that could not be "
      "certified. The fields:";
}

/// A false bound fails the table. The note of a run that was not certified becomes a warning.
void report_bad_runs(Exhibit& table) {
  for (Json& run : table.rows) {
    const std::string name =
        fmt::format("{} on field {}", run["method"].get<std::string>(), run["field"].dump());
    if (run["verified"].is_null()) {
      table.warnings.push_back(name + ": " + run["note"].get<std::string>());
    } else if (run["verified"] == false) {
      table.failure = name + " is further from the reference than its bound";
    }
    run.erase("note");
  }
}

}  // namespace

Exhibit table3(Study study, const Observer& observer) {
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

  make_missing_runs(study, field_count, saved, observer, table.warnings);
  fill_in_results(study, saved, table);
  report_bad_runs(table);
  if (study.portable) compare_with_expected(study, table);
  return table;
}

}  // namespace minioverlap::paper
