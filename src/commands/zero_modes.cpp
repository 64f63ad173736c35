#include "commands/zero_modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "minioverlap/overlap/index.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::cli {

Options zero_mode_options(const std::string& default_tolerance) {
  return {{"tol", value::tolerance(default_tolerance), "of each sign function; at most 1e-5"},
          {"max-iterations", value::count(IndexOptions().max_steps, 1),
           "give up after this many Lanczos steps for one mode of D(0)"},
          {"source", value::text()}};
}

IndexOptions read_zero_mode_options(Arguments& args) {
  IndexOptions options;
  options.tolerance = args.number("tol");
  options.max_steps = args.count("max-iterations");
  check_index_options(options);
  return options;
}

// There is one run of Lanczos for each chirality and each number of zero modes found so far. Its
// residual rises while a zero mode emerges, but the least residual of the run bounds the weight of
// any that is still hidden, so that is what is shown. The time left depends on how many zero modes
// there are, and is not estimated.
void show_zero_mode_progress(IndexOptions& options, const OverlapOperator& d, Progress progress) {
  std::pair<int, int> current_run;
  double least_residual = 1;
  options.observer = [&d, progress = std::move(progress), current_run, least_residual](
                         int chirality, int zero_modes, double residual, double goal) mutable {
    const std::pair<int, int> run(chirality, zero_modes);
    if (run != current_run) least_residual = 1;
    current_run = run;
    least_residual = std::min(least_residual, residual);
    progress(fmt::format(
        "{} signs; chirality {:+} has {} zero modes, and is {:.0f}% of the way to "
        "ruling out another",
        d.signs(), chirality, zero_modes, 100 * converged_fraction(least_residual, goal)));
  };
}

Json describe_zero_modes(const IndexResult& result) {
  Json table = Json::array();
  const auto add_rows = [&](int chirality, const std::vector<double>& moduli) {
    for (const double modulus : moduli) {
      table.push_back({{"chirality", chirality}, {"modulus_bound", modulus}});
    }
  };
  add_rows(1, result.positive.zero_modes);
  add_rows(-1, result.negative.zero_modes);
  return {{"index", or_null(result.index)},
          {"n_plus", result.positive.zero_modes.size()},
          {"n_minus", result.negative.zero_modes.size()},
          {"zero_modes", table}};
}

}  // namespace minioverlap::cli
