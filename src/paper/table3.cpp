#include <fmt/core.h>

#include <array>

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/machine.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/files.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "paper/expected_counts.hpp"
#include "paper/paper.hpp"
#include "paper/reference.hpp"

namespace minioverlap::paper {
namespace {

/// A row of the paper's table 3, with its figures on the paper's own fields; 0 where it has none.
struct Contender {
  const char* label;
  const char* method;
  StoppingRule stopping;
  std::array<int, field_count> paper_matvecs;
  std::array<int, field_count> paper_seconds;

  bool is_ours() const { return paper_matvecs.back() == 0; }
};

// clang-format off
constexpr std::array<Contender, 6> contenders{{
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
class Ledger {
 public:
  explicit Ledger(const Study& study)
      : comm_(study.geometry.comm()), file_(study.folder + "/table3.state.json") {
    const Machine machine = inspect_machine(comm_);
    std::string setting =
        fmt::format("{}, {} sweeps, {}, ranks {}, threads {}", to_string(study.geometry.extents()),
                    study.sweeps, machine.cpu, comm_.size(), machine.binding.threads);
    comm_.broadcast(setting);
    const Json fresh{
        {"version", 2}, {"setting", setting}, {"fields", Json::array()}, {"runs", Json::array()}};
    state_ = fresh;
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

Json run_contender(const Contender& contender, const WilsonOperator& q, const Reference& reference,
                   const Json& field) {
  SignOptions options;
  if (!contender.is_ours()) {
    options.interval = Interval{field["a"].get<double>(), field["b"].get<double>()};
    options.shift_window = 1;
    options.stopping = contender.stopping;
    options.single_precision = false;
  }
  const Vector x = q.space().zeros();
  const double start = wall_seconds();
  SignResult result;
  try {
    result = SignFunction(q, contender.method).apply(x, reference.source, options);
  } catch (const InputError& error) {
    result.message = error.what();  // too many poles for the memory, as once in the paper
  }
  const double seconds = q.space().comm.max(wall_seconds() - start);
  axpby(-1, reference.exact, 1, x);
  const double error = q.space().norm(x);

  const int column = field["field"].get<int>() - 1;
  const auto if_printed = [](int figure) { return figure > 0 ? Json(figure) : Json(); };
  const auto if_certified = [&](const Json& figure) {
    return result.certified() ? figure : Json();
  };
  // The paper does not check its Chebyshev series, so that work is left out of both figures.
  const Index matvecs = result.matvecs - result.check_matvecs;
  const double share =
      static_cast<double>(matvecs) / static_cast<double>(std::max<Index>(result.matvecs, 1));
  return {
      {"field", column + 1},
      {"method", contender.label},
      {"matvecs", if_certified(matvecs)},
      {"paper_matvecs", if_printed(contender.paper_matvecs.at(column))},
      {"check_matvecs", if_certified(result.check_matvecs)},
      {"seconds", if_certified(seconds * share)},
      {"paper_seconds", if_printed(contender.paper_seconds.at(column))},
      {"error", if_certified(error)},
      {"error_bound", result.error_bound() ? Json(*result.error_bound()) : Json()},
      {"verified", if_certified(error <= result.error_bound().value_or(0) + reference.error_bound)},
      {"note", result.message}};
}

/// The paper's arrangement: a column for each field, with its figures in brackets.
Json side_by_side(const Json& runs) {
  Json rows = Json::array();
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Json& run = runs[i];
    std::size_t row = 3 * (i % contenders.size());
    for (const std::string key : {"matvecs", "seconds", "error"}) {
      std::string cell = "x";
      if (run[key].is_number())
        cell = fmt::format("{:.{}g}", run[key].get<double>(), key == "matvecs" ? 7 : 3);
      if (run.value("paper_" + key, Json()).is_number())
        cell += " (" + run["paper_" + key].dump() + ")";
      rows[row++].update({{"method", key == "matvecs" ? run["method"] : ""},
                          {"figure", key},
                          {"field " + run["field"].dump(), cell}});
    }
  }
  return rows;
}

}  // namespace

Exhibit table3(Study study, const Observer& observer) {
  constexpr int per_field = contenders.size();
  std::vector<std::string> warnings;
  Ledger ledger(study);
  study.portable = ledger.has_portable_fields();
  if (!study.portable) {
    warnings.push_back(ledger.file() +
                       " was begun on the classic generator's fields, which have no expected "
                       "counts; remove it to start on the portable ones");
  }
  for (int number = ledger.count("runs") / per_field + 1; number <= field_count; ++number) {
    const WilsonOperator q(study.field(number, warnings));
    if (ledger.count("fields") < number) ledger.append("fields", survey_field(q, number));
    const Reference reference(q);
    for (int run = ledger.count("runs"); run < number * per_field; ++run) {
      const Contender& contender = contenders.at(run % per_field);
      observer(1. * run / (field_count * per_field),
               fmt::format("field {} of {}, {}", number, field_count, contender.label));
      ledger.append("runs", run_contender(contender, q, reference, ledger["fields"][number - 1]));
    }
  }

  Exhibit exhibit{
      "Table 3: the methods on five fields",
      ledger["runs"],
      "In brackets are the paper's figures, for its own five fields on 16 processors. The error is "
      "the distance from a more accurate answer; x marks a run that could not be certified. The "
      "fields:",
      {{"table3", ledger["runs"]}, {"table3_fields", ledger["fields"]}},
      side_by_side(ledger["runs"]),
      ledger["fields"],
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
