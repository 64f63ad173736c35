#include "minioverlap/overlap/index.hpp"

#include <fmt/core.h>

#include "cli/overlap_problem.hpp"
#include "cli/progress.hpp"

namespace minioverlap::cli {
namespace {

Report run_index(Context& context) {
  IndexOptions options;
  options.tolerance = context.args.number("tol");
  options.max_steps = context.args.count("max-iterations");
  check_index_options(options);
  OverlapProblem overlap(context);
  overlap.problem().report_charge();
  OverlapOperator& d = overlap.build(context, 0);

  Progress progress(context, "index");
  options.observer = [&](int chirality, int zero_modes, double residual, double goal) {
    progress((converged_fraction(residual, goal) + (chirality < 0 ? 1 : 0)) / 2,
             fmt::format("chirality {:+}, {} zero modes so far, residual {:.1e}", chirality,
                         zero_modes, residual));
  };
  const IndexResult result = find_index(d, options);

  Json zero_modes = Json::array();
  for (const int chirality : {1, -1}) {
    for (const double modulus : (chirality > 0 ? result.positive : result.negative).zero_modes) {
      zero_modes.push_back({{"chirality", chirality}, {"modulus_bound", modulus}});
    }
  }
  std::optional<double> gap;
  if (result.index) gap = std::min(*result.positive.gap, *result.negative.gap);
  Report report{overlap.problem().description(), result.message};
  report.results.update({{"index", or_null(result.index)},
                         {"n_plus", result.positive.zero_modes.size()},
                         {"n_minus", result.negative.zero_modes.size()},
                         {"zero_modes", zero_modes},
                         {"gap", or_null(gap)}});
  report.results.update(overlap.costs());
  return report;
}

}  // namespace

Command index_command() {
  const Options own{{"tol", value::tolerance("1e-8"), "of each sign function; at most 1e-5"},
                    {"max-iterations", value::count(IndexOptions().max_steps, 1),
                     "give up after this many steps of one Lanczos run"},
                    {"source", value::text()},
                    {"output", value::text()}};
  return {"index", "count the zero modes of D(0) by chirality", "index --lattice 4 --beta 5.8",
          overlap_options() + own, run_index};
}

}  // namespace minioverlap::cli
