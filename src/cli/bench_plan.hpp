#pragma once

// The options that choose the benchmark's lattice, for this job or for one that is only planned,
// and the report's keys for its size. bench/plan.hpp has the arithmetic.

#include <optional>

#include "bench/settings.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

/// --size, --lattice, --local-lattice and --rank-grid; --plan and those that go with it.
Options bench_size_options();

/// The lattice of this job. It is collective, and throws InputError if the lattice does not suit
/// the ranks, the problem or the memory.
Geometry read_bench_geometry(Context& context, const bench::Settings& settings);

/// The bytes of one rank, as far as they are known. core/physical_memory.hpp defines the last two.
struct RankMemory {
  std::optional<double> free;
  std::optional<double> physical;
  std::optional<double> cap;
};

/// The memory of this job. It is collective.
RankMemory memory_of_job(const Communicator& comm);

/// The keys that a run shares with its plan.
Json describe_sizes(const Geometry& geometry, const bench::Settings& settings, int ranks_per_node,
                    const RankMemory& memory);

/// The results of `bench --plan`.
Json describe_plan(Context& context, const bench::Settings& settings);

}  // namespace minioverlap::cli
