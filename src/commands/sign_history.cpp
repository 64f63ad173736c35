#include "commands/sign_history.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

/// For each source, the matvecs that came before the pass that made its answer. That pass is the
/// last, and a new pass shows itself by starting the count of iterations again.
std::vector<Index> matvecs_before_last_pass(const std::vector<SignProgress>& history,
                                            std::size_t sources) {
  std::vector<int> previous_iteration(sources);
  std::vector<Index> matvecs(sources);
  for (const SignProgress& step : history) {
    if (step.iteration <= previous_iteration[step.source]) matvecs[step.source] = step.matvecs - 1;
    previous_iteration[step.source] = step.iteration;
  }
  return matvecs;
}

}  // namespace

std::string history_csv(const std::vector<SignProgress>& history,
                        const std::vector<SignResult>& results) {
  const std::vector<Index> earlier_passes = matvecs_before_last_pass(history, results.size());
  const bool has_source_column = results.size() > 1;

  std::string text =
      fmt::format("iteration,matvecs,residual,bound,{}stage\n", has_source_column ? "source," : "");
  for (const SignProgress& step : history) {
    const Index setup_matvecs =
        std::max(earlier_passes[step.source], results[step.source].setup_matvecs);
    const std::string bound = step.bound ? fmt::format("{}", *step.bound) : "";
    text += fmt::format("{},{},{},{},", step.iteration, step.matvecs, step.residual, bound);
    if (has_source_column) text += fmt::format("{},", step.source);
    text += step.matvecs <= setup_matvecs ? "setup\n" : "sign\n";
  }
  return text;
}

}  // namespace minioverlap::cli
