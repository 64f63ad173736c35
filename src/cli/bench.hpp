#pragma once

#include <optional>
#include <string>

#include "bench/benchmark.hpp"
#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/options.hpp"
#include "minioverlap/bench/stencil_factory.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

/// How the benchmarks of the programs differ. The defaults are those of minioverlap-bench.
struct BenchVariant {
  std::string default_problem = "tiled";
  /// Those beyond mass_and_clover_options(), and what reads them.
  Options smearing_options{
      {"smear", value::choice("smearing", {"none"}, "none"), "only 'minioverlap bench' can smear"}};
  void (*read_smearing)(Arguments&, bench::Settings&) =
      [](Arguments& args, bench::Settings& settings) { settings.smearing = args.text("smear"); };
  /// A stencil from outside, if there is one.
  std::string stencil_name{};
  StencilFactory own_stencil{};
};

Command bench_command(const BenchVariant& variant);

// From bench_plan.cpp: the lattice of this job, or of one that is only planned.

/// --size, --lattice, --local-lattice and --rank-grid; --plan and those that go with it.
Options bench_size_options();

/// Throws InputError if the lattice does not suit the ranks, the problem or the memory.
Geometry bench_geometry(Context& context, const bench::Settings& settings);

/// The keys that a run shares with its plan. `memory` is that of each rank, if it is known.
Json describe_sizes(const Geometry& geometry, const bench::Settings& settings, int ranks_per_node,
                    std::optional<double> memory);

/// The report of --plan.
Json plan_bench(Context& context, const bench::Settings& settings);

}  // namespace minioverlap::cli
