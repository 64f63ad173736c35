#include "cli/stencil_options.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::cli {
namespace {

/// They are in the order of the enum Prefetch.
std::vector<std::string> prefetch_names() { return {"measure", "all", "streams"}; }

/// Returns "none", or the directions' letters in the order x, y, z, t.
std::string parse_directions(const std::string& typed) {
  std::string letters = lower_case(typed);
  if (letters == "none") return letters;
  std::string directions;
  for (const char direction : std::string("xyzt")) {
    if (letters.find(direction) != std::string::npos) directions += direction;
  }
  if (directions.empty() || directions.size() != letters.size()) {
    throw InputError("'" + printable(typed) +
                     "' is not none, or letters of xyzt, each at most once");
  }
  return directions;
}

Json describe_tuning(const WilsonOperator& q) {
  const StencilTuning& tuning = q.tuning();
  // A stencil that does not prefetch never settles the choice.
  const bool prefetches = tuning.prefetch != Prefetch::measure;
  return {
      {"slice_kb", tuning.slice_kb},
      {"batch", std::max(tuning.batch, 1)},
      {"prefetch", prefetches ? prefetch_names().at(static_cast<int>(tuning.prefetch)) : "none"},
      {"block", tuning.block},
      {"seconds", q.tuning_seconds()}};
}

}  // namespace

Options stencil_options() {
  return {{"stencil", value::choice("stencil", {"tuned", "reference"}, "tuned"),
           "tuned, or reference: the plain kernels that specify it"},
          {"self-halo", new Value("xyzt", "none", parse_directions),
           "send these directions through packing and MPI, even where one rank spans them"},
          {"lanes", value::count(0, 0, 64), "the most SIMD lanes to use; 0 for all"},
          {"slice-kb", value::count(0, 0),
           "a CPU sweeps in columns whose time slices have this size; 0 measures the best"},
          {"prefetch", value::choice("prefetch", prefetch_names(), "measure"),
           "on a CPU: all, streams (only what is new to the sweep), or measure which is faster"},
          {"block", value::count(0, 0, 256),
           "the threads in a block of a GPU: 64, 128 or 256; 0 measures the best"},
          {"batch", value::count(0, 0, max_batch),
           "how many sources are multiplied together; 0 measures the best"}};
}

void read_stencil_options(Arguments& args, WilsonOptions& options) {
  if (args.text("stencil") == "reference") options.stencil = StencilKind::reference;
  if (args.text("self-halo") != "none") options.self_halo = args.text("self-halo");
  options.tuning.batch = args.count("batch");
  if (options.stencil == StencilKind::reference) return;

  options.max_lanes = args.count("lanes");
  options.tuning.slice_kb = args.count("slice-kb");
  if (detail::on_device) {
    options.tuning.block = args.count("block");
  } else {
    options.tuning.prefetch =
        static_cast<Prefetch>(index_of_name("prefetch", args.text("prefetch"), prefetch_names()));
  }
}

Json describe_stencil(const WilsonOperator& q) {
  const WilsonOptions& options = q.options();
  return {{"stencil", options.stencil == StencilKind::reference ? "reference" : "tuned"},
          {"self_halo", options.self_halo.empty() ? "none" : options.self_halo},
          {"lanes", q.lanes()},
          {"tuning", describe_tuning(q)}};
}

}  // namespace minioverlap::cli
