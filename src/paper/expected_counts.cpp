#include "paper/expected_counts.hpp"

#include <fmt/core.h>

#include "paper/expected_text.hpp"

namespace minioverlap::paper {
namespace {

/// The fields are the same everywhere, but the solvers round differently. That moves the step at
/// which a run stops, and in Lanczos the stopping test is made only every few steps.
bool is_as_expected(int count, int expected) {
  return std::abs(count - expected) <= std::max(expected / 100, 8);
}

}  // namespace

void compare_with_expected(const Study& study, Exhibit& table3) {
  for (const Json& known : Json::parse(expected_table3)) {
    if (known["lattice"] != to_string(study.geometry.extents()) || known["sweeps"] != study.sweeps)
      continue;
    int equal = 0;
    int near = 0;
    for (Json& run : table3.rows) {
      const std::string method = run["method"];
      const int expected = known["matvecs"].at(method).at(run["field"].get<int>() - 1);
      run["expected_matvecs"] = expected;
      if (!run["matvecs"].is_number()) continue;
      equal += run["matvecs"] == expected ? 1 : 0;
      if (is_as_expected(run["matvecs"], expected)) {
        ++near;
      } else {
        table3.warnings.push_back(
            fmt::format("{} on field {} took {} products, where {} are expected", method,
                        run["field"].dump(), run["matvecs"].dump(), expected));
      }
    }
    table3.note =
        fmt::format("Of {} counts, {} agree with the expected ones, {} of them exactly. {}",
                    table3.rows.size(), near, equal, table3.note);
  }
}

}  // namespace minioverlap::paper
