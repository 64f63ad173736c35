#pragma once

// The benchmark's lattice, for this job or for one that is only planned.

#include "bench/benchmark.hpp"
#include "cli/command.hpp"

namespace minioverlap::cli {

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
