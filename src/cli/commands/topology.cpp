#include "cli/commands/topology.hpp"

#include <fmt/core.h>

namespace minioverlap::cli {

Option index_steps_option() {
  return {"max-iterations", value::count(IndexOptions().max_steps, 1),
          "give up after this many Lanczos steps for one mode of D(0)"};
}

IndexOptions index_options_of(Arguments& args) {
  IndexOptions options;
  options.tolerance = args.number("tol");
  options.max_steps = args.count("max-iterations");
  check_index_options(options);
  return options;
}

void show_progress(IndexOptions& options, Progress& progress) {
  options.observer = [&progress](int chirality, int zero_modes, double residual, double goal) {
    progress((converged_fraction(residual, goal) + (chirality < 0 ? 1 : 0)) / 2,
             fmt::format("chirality {:+}, {} zero modes so far, residual {:.1e}", chirality,
                         zero_modes, residual));
  };
}

Json describe_index(const IndexResult& result) {
  Json zero_modes = Json::array();
  for (const int chirality : {1, -1}) {
    for (const double modulus : (chirality > 0 ? result.positive : result.negative).zero_modes) {
      zero_modes.push_back({{"chirality", chirality}, {"modulus_bound", modulus}});
    }
  }
  return {{"index", or_null(result.index)},
          {"n_plus", result.positive.zero_modes.size()},
          {"n_minus", result.negative.zero_modes.size()},
          {"zero_modes", zero_modes}};
}

}  // namespace minioverlap::cli
