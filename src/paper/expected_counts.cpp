#include "paper/expected_counts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "minioverlap/lattice/geometry.hpp"
#include "paper/expected_text.hpp"

namespace minioverlap::paper {

void compare_with_expected(const Study& study, Exhibit& table) {
  for (const Json& known : Json::parse(expected_table3)) {
    if (known["lattice"] != to_string(study.geometry.extents()) ||
        known["sweeps"] != study.sweeps) {
      continue;
    }
    int compared = 0;
    int agreeing = 0;
    for (Json& run : table.rows) {
      const std::string method = run["method"];
      run["expected_matvecs"] = nullptr;
      if (!known["matvecs"].contains(method)) continue;
      ++compared;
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
    if (compared == 0) return;
    const std::string agreement =
        fmt::format("Of {} counts, {} agree with the expected ones.", compared, agreeing);
    table.note = agreement + " " + table.note;
    table.summary += " " + agreement;
  }
}

}  // namespace minioverlap::paper
