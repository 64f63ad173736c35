#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/machine.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "paper/expected_text.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {
namespace {

/// A row of the paper's table 3, with its figures on the paper's own fields; 0 where it has none.
struct TableRow {
  const char* label;
  const char* method;
  StoppingRule stopping;
  std::array<int, printed_intervals.size()> paper_matvecs;
  std::array<int, printed_intervals.size()> paper_seconds;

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

/// What is finished, saved after every step. It holds only for the same lattice and machine, since
/// times from two machines do not belong in one table.
class SavedTable {
 public:
  explicit SavedTable(const Study& study)
      : comm_(study.geometry.comm()), file_(study.folder + "/table3.state.json") {
    const Machine machine = inspect_machine(comm_);
    std::string setting =
        fmt::format("{}, {} sweeps, {}, ranks {}, threads {}", to_string(study.geometry.extents()),
                    study.sweeps, machine.cpu, comm_.size(), machine.binding.threads);
    comm_.broadcast(setting);
    state_ = {
        {"version", 2}, {"setting", setting}, {"fields", Json::array()}, {"runs", Json::array()}};
    if (!file_exists(comm_, file_)) return;
    state_ = Json::parse(read_text(comm_, file_, 1 << 20), nullptr, false);
    if (!state_.is_object() || (state_["version"] != 1 && state_["version"] != 2) ||
        !state_["runs"].is_array() || !state_["fields"].is_array()) {
      throw InputError(file_ + ": it is damaged; remove it to start the table again");
    }
    if (state_["setting"] != setting) {
      throw InputError(
          fmt::format("{}: it holds results for {}; remove it or give another --output-dir", file_,
                      state_["setting"].dump()));
    }
  }

  /// Version 1 differs only in that its fields are the classic generator's.
  bool has_portable_fields() const { return state_["version"] != 1; }
  const std::string& file() const { return file_; }
  const Json& operator[](const char* list) const { return state_[list]; }
  int count(const char* list) const { return static_cast<int>(state_[list].size()); }
  void append(const char* list, const Json& row) {
    state_[list].push_back(row);
    write_text(comm_, file_, state_.dump(1));
  }

 private:
  Communicator comm_;
  std::string file_;
  Json state_;
};

Json survey_field(const WilsonOperator& q, int number) {
  const Extremes extremes = find_extremes(q, {1e-4});
  const Interval interval{extremes.range.lower - extremes.smallest_residual,
                          extremes.range.upper + extremes.largest_residual};
  return {{"field", number},
          {"plaquette", q.plaquette()},
          {"a", interval.lower},
          {"b", interval.upper},
          {"neuberger_poles", fewest_poles(neuberger, interval, paper_tolerance / 2).poles()},
          {"zolotarev_poles", fewest_poles(zolotarev, interval, paper_tolerance / 2).poles()}};
}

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
  run["paper_field"] = run["paper_matvecs"] = run["paper_seconds"] = nullptr;
  double nearest = std::log(1.25);
  for (std::size_t i = 0; i < printed_intervals.size() && study.has_papers_ensemble(); ++i) {
    const double distance = std::abs(std::log(a / printed_intervals[i].lower));
    if (distance > nearest) continue;
    nearest = distance;
    const auto if_printed = [](int figure) { return figure > 0 ? Json(figure) : Json(); };
    run.update({{"paper_field", i + 1},
                {"paper_matvecs", if_printed(row.paper_matvecs[i])},
                {"paper_seconds", if_printed(row.paper_seconds[i])}});
  }
}

/// If inputs/expected/ has the study's counts: adds them to the rows, and warns of each that is off
/// by more than rounding explains. The fields are the same everywhere, but the solvers round
/// differently, which moves the step at which a run stops.
void compare_with_expected(const Study& study, Exhibit& table) {
  for (const Json& known : Json::parse(expected_table3)) {
    if (known["lattice"] != to_string(study.geometry.extents()) || known["sweeps"] != study.sweeps)
      continue;
    int agreeing = 0;
    for (Json& run : table.rows) {
      const std::string method = run["method"];
      const int expected = known["matvecs"].at(method).at(run["field"].get<int>() - 1);
      run["expected_matvecs"] = expected;
      if (!run["matvecs"].is_number()) continue;
      if (std::abs(run["matvecs"].get<int>() - expected) <= std::max(expected / 100, 8)) {
        ++agreeing;
      } else {
        table.warnings.push_back(
            fmt::format("{} on field {} took {} products, where {} are expected", method,
                        run["field"].dump(), run["matvecs"].dump(), expected));
      }
    }
    table.note = fmt::format("Of {} counts, {} agree with the expected ones. {}", table.rows.size(),
                             agreeing, table.note);
  }
}

/// The paper's arrangement: a column for each field, with its counts in brackets.
Json side_by_side(const Json& runs) {
  Json rows = Json::array();
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Json& run = runs[i];
    std::size_t row = 3 * (i % table_rows.size());
    for (const std::string key : {"matvecs", "seconds", "error"}) {
      std::string cell = "x";
      if (run[key].is_number())
        cell = fmt::format("{:.{}g}", run[key].get<double>(), key == "matvecs" ? 7 : 3);
      if (key == "matvecs" && run["paper_matvecs"].is_number())
        cell += " (" + run["paper_matvecs"].dump() + ")";
      rows[row++].update({{"method", key == "matvecs" ? run["method"] : ""},
                          {"figure", key},
                          {"field " + run["field"].dump(), cell}});
    }
  }
  return rows;
}

}  // namespace

bool Study::has_papers_ensemble() const {
  return to_string(geometry.extents()) == "16x16x16x16" && sweeps == HeatbathOptions().sweeps;
}

std::string Study::name() const {
  return fmt::format("quenched {} (beta 6.0, {} sweeps)", to_string(geometry.extents()), sweeps);
}

GaugeField Study::field(int number, std::vector<std::string>& warnings) const {
  const int seed = number == hard_field ? hard_seed : number;
  const std::string file =
      fmt::format("{}/quenched_b6.0_{}_sweeps{}_seed{}{}.nersc", folder,
                  to_string(geometry.extents()), sweeps, seed, portable ? "_portable" : "");
  if (file_exists(geometry.comm(), file)) {
    try {
      return read_gauge(geometry.comm(), file, {geometry.extents(), geometry.grid()}).field;
    } catch (const InputError& error) {
      warnings.push_back(std::string(error.what()) + "; it is generated again");
    }
  }
  HeatbathOptions options;
  options.seed = seed;
  options.sweeps = sweeps;
  options.portable = portable;
  GaugeField made = generate(geometry, options);
  write_gauge(file, made);
  return made;
}

Exhibit table1() {
  struct Printed {
    int ratio, neuberger, ehn, zolotarev;
  };
  Json rows = Json::array();
  for (const Printed& paper : {Printed{200, 19, 7, 5}, Printed{1000, 42, 12, 6}}) {
    const auto fewest = [&](RationalFamily family) {
      return fewest_poles(family, {1. / paper.ratio, 1}, 0.01);
    };
    rows.push_back({{"b/a", paper.ratio},
                    {"neuberger", fewest(neuberger).poles()},
                    {"neuberger_paper", paper.neuberger},
                    {"ehn", fewest(ehn).poles()},
                    {"ehn_relative", fewest(ehn_relative).poles()},
                    {"ehn_paper", paper.ehn},
                    {"zolotarev", fewest(zolotarev).poles()},
                    {"zolotarev_paper", paper.zolotarev},
                    {"zolotarev_error", fewest(zolotarev).max_error}});
  }
  return {
      "Table 1: poles for an error of 0.01",
      rows,
      "Each count is the least at which the sign function's error is at most 0.01. `ehn` minimises "
      "the absolute error of the inverse square root, and `ehn relative` its relative error. The "
      "paper quotes its EHN column from another paper; both measures need fewer poles than that.",
      {{"table1", rows}}};
}

Exhibit table2() {
  constexpr std::array printed_neuberger{143, 82, 89, 65, 56};
  constexpr std::array printed_zolotarev{21, 18, 19, 17, 16};
  Json rows = Json::array();
  for (const Interval& interval : printed_intervals) {
    const PartialFractions best = fewest_poles(zolotarev, interval, paper_tolerance / 2);
    rows.push_back({{"field", rows.size() + 1},
                    {"a", interval.lower},
                    {"b", interval.upper},
                    {"neuberger", fewest_poles(neuberger, interval, paper_tolerance / 2).poles()},
                    {"neuberger_paper", printed_neuberger.at(rows.size())},
                    {"zolotarev", best.poles()},
                    {"zolotarev_paper", printed_zolotarev.at(rows.size())},
                    {"zolotarev_error", best.max_error}});
  }
  return {"Table 2: poles for a tolerance of 1e-10 on the paper's five intervals",
          rows,
          "Each count is the least at which the error "
          "is at most 5e-11, half the tolerance. The paper prints one Zolotarev pole "
          "more than that needs.",
          {{"table2", rows}}};
}

Exhibit table3(Study study, const Observer& observer) {
  constexpr int per_field = table_rows.size();
  std::vector<std::string> warnings;
  SavedTable saved(study);
  study.portable = saved.has_portable_fields();
  if (!study.portable) {
    warnings.push_back(saved.file() +
                       " was begun on the classic generator's fields, which have no expected "
                       "counts; remove it to start on the portable ones");
  }
  const int field_count =
      study.portable && study.has_papers_ensemble() ? hard_field : hard_field - 1;
  for (int number = saved.count("runs") / per_field + 1; number <= field_count; ++number) {
    const WilsonOperator q(study.field(number, warnings));
    if (saved.count("fields") < number) saved.append("fields", survey_field(q, number));
    const ReferenceAnswer reference(q, q.point_source());
    for (int run = saved.count("runs"); run < number * per_field; ++run) {
      const TableRow& row = table_rows.at(run % per_field);
      observer(1. * run / (field_count * per_field),
               fmt::format("field {} of {}, {}", number, field_count, row.label));
      saved.append("runs", run_row(row, reference, saved["fields"][number - 1]));
    }
  }

  Json runs = saved["runs"];
  Json fields = saved["fields"];
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Json& field = fields.at(i / per_field);
    add_papers_figures(study, table_rows.at(i % per_field), field["a"], runs[i]);
    if (study.has_papers_ensemble()) field["paper_field"] = runs[i]["paper_field"];
    runs[i].update({{"a", field["a"]}, {"lattice", to_string(study.geometry.extents())}});
  }
  Exhibit exhibit{
      fmt::format("Table 3: the methods to 1e-10 on {} fields, {}", field_count, study.name()),
      runs,
      std::string(
          study.has_papers_ensemble()
              ? "In brackets are the paper's counts, for its configuration of nearly the same a."
              : "The paper's counts are for 16x16x16x16, and do not compare with these.") +
          " The error is the distance from a more accurate answer; x marks a run that could not be "
          "certified. The fields:",
      {{"table3", runs}, {"table3_fields", fields}},
      side_by_side(runs),
      fields,
      warnings};
  for (Json& run : exhibit.rows) {
    const std::string name =
        fmt::format("{} on field {}", run["method"].get<std::string>(), run["field"].dump());
    if (run["verified"] == false)
      exhibit.failure = name + " is further from the reference than its bound";
    if (run["verified"].is_null())
      exhibit.warnings.push_back(name + ": " + run["note"].get<std::string>());
    run.erase("note");
  }
  if (study.portable) compare_with_expected(study, exhibit);
  return exhibit;
}

}  // namespace minioverlap::paper
