// What the headers in cli/ declare, and the benchmark does not need.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/report.hpp"
#include "commands/commands.hpp"
#include "core/paths.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::cli {

Value* value::tolerance(const std::string& fallback) {
  return number("TOL", fallback, check_tolerance);
}

Value* value::interval() {
  return new Value("a,b", "", [](const std::string& typed) {
    const auto ends = split(typed, ",");
    if (ends.size() != 2) {
      throw InputError("'" + printable(typed) + "' is not two numbers a,b" +
                       (ends.size() > 2 ? "; write a point for a decimal comma" : ""));
    }
    const Interval range{parse_number(ends[0]), parse_number(ends[1])};
    check_interval(range);
    return range;
  });
}

void Arguments::claim_outputs(const Communicator& comm, const std::string& option,
                              const std::vector<std::string>& files) {
  for (const std::string& file : files) {
    check_output(comm, option, file);
    const auto [claim, is_new] = claimed_.emplace(detail::canonical_name(file), file);
    if (!comm.any(!is_new)) continue;
    throw InputError(fmt::format("{}: {} is the same file as the output {}, which would be lost",
                                 origin(option), file, claim->second));
  }
}

double converged_fraction(double residual, double goal) {
  return residual < 1 ? std::min(std::log(residual) / std::log(goal), 1.) : 0;
}

std::string as_csv(const Json& table) {
  const auto field = [](const std::string& /*key*/, const Json& value) -> std::string {
    if (value.is_null()) return "";
    const bool plain = value.is_string() && value.get<std::string>().find(',') == std::string::npos;
    return plain ? value.get<std::string>() : value.dump();
  };
  std::string text;
  for (const auto& row : cells_of(table, field)) text += fmt::format("{}\n", fmt::join(row, ","));
  return text;
}

}  // namespace minioverlap::cli
