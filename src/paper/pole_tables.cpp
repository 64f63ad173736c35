// The paper's tables 1 and 2: how many poles each rational approximation needs. They are scalar
// computations, and need no lattice.

#include <fmt/format.h>

#include <array>
#include <string>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {

namespace {

/// Moves each column NAME_paper into the column NAME, in brackets.
Json with_papers_counts_in_brackets(Json rows) {
  for (Json& row : rows) {
    for (const std::string family : {"neuberger", "ehn", "zolotarev"}) {
      const std::string printed = family + "_paper";
      if (!row.contains(printed)) continue;
      row[family] = fmt::format("{} (paper {})", row[family].dump(), row[printed].dump());
      row.erase(printed);
    }
  }
  return rows;
}

/// Such as "3 of 6".
std::string how_many_are_as_printed(const Json& rows, const std::string& family) {
  int equal = 0;
  for (const Json& row : rows) equal += row[family] == row[family + "_paper"] ? 1 : 0;
  return fmt::format("{} of {}", equal, rows.size());
}

void add_terminal_form(Exhibit& table, int number) {
  table.for_terminal = with_papers_counts_in_brackets(table.rows);
  table.summary =
      fmt::format("Table {}: {} counts for Neuberger are as printed, and {} for Zolotarev.", number,
                  how_many_are_as_printed(table.rows, "neuberger"),
                  how_many_are_as_printed(table.rows, "zolotarev"));
}

}  // namespace

Exhibit table1() {
  // A row of the paper's table: b/a, and the poles of each approximation.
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
  Exhibit table;
  table.title = "Table 1: poles for an error of 0.01";
  table.rows = rows;
  table.note =
      "Each count is the least at which the sign function's error is at most 0.01. `ehn` minimises "
      "the absolute error of the inverse square root, and `ehn relative` its relative error. The "
      "paper quotes its EHN column from another paper; both measures need fewer poles than that.";
  table.data.emplace_back("table1", rows);
  add_terminal_form(table, 1);
  return table;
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
  Exhibit table;
  table.title = "Table 2: poles for a tolerance of 1e-10 on the paper's five intervals";
  table.rows = rows;
  table.note =
      "Each count is the least at which the error is at most 5e-11, half the tolerance. The paper "
      "prints one Zolotarev pole more than that needs.";
  table.data.emplace_back("table2", rows);
  add_terminal_form(table, 2);
  return table;
}

}  // namespace minioverlap::paper
