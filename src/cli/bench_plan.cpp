#include "cli/bench_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>

#include "bench/plan.hpp"
#include "bench/settings.hpp"
#include "bench/weak_scaling.hpp"
#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/options.hpp"
#include "core/physical_memory.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {
namespace {

Geometry choose_lattice(Arguments& args, int ranks, const bench::Settings& settings) {
  const int sizes_given =
      int{args.given("size")} + int{args.given("lattice")} + int{args.given("local-lattice")};
  if (sizes_given > 1) throw InputError("give only one of --size, --lattice and --local-lattice");
  const auto grid = args.if_given<Coordinates>("rank-grid");

  // A plan without a size fills its share of the memory, or else gives each rank the small lattice.
  if (sizes_given == 0 && args.given("device-memory")) {
    const double bytes = args.number("memory-share") * args.number("device-memory") * 1e9;
    return bench::largest_lattice_within(bytes, ranks, grid, settings);
  }
  if (sizes_given == 0 && args.given("ranks")) {
    return bench::weak_scaling(ranks, bench::extents_of_size("small"), grid);
  }

  const auto check_suits_problem = [&](const Coordinates& extents) {
    check_extents(extents);
    if (settings.problem == bench::ProblemKind::tiled) bench::check_tiled_lattice(extents, ranks);
  };
  if (const auto local = args.if_given<Coordinates>("local-lattice")) {
    bench::check_local_sites(Geometry::planned(1, *local, std::nullopt), settings);
    Geometry geometry = bench::weak_scaling(ranks, *local, grid);
    check_suits_problem(geometry.extents());
    return geometry;
  }
  const Coordinates extents = args.given("lattice") ? args.get<Coordinates>("lattice")
                                                    : bench::extents_of_size(args.text("size"));
  check_suits_problem(extents);
  return Geometry::planned(ranks, extents, grid);
}

void check_gigabytes(double gigabytes) {
  if (!(gigabytes > 0 && gigabytes <= 1e5)) {
    throw InputError("it must be above 0, and at most 1e5 GB");
  }
}

void check_share(double share) {
  if (!(share > 0 && share <= 1)) throw InputError("it must be above 0, and at most 1");
}

}  // namespace

Options bench_size_options() {
  constexpr int most_ranks = 10000000;
  return {
      {"size", value::choice("size", bench::size_names(), "small"),
       "tiny (8^4), small (16^4), medium (24^3x48), large (48^3x96)"},
      {"lattice", value::extents(), "any other lattice"},
      {"local-lattice", value::extents(), "the lattice of each rank, for weak scaling"},
      rank_grid_option(),
      {"plan", value::flag(), "run nothing; give the lattice, memory and messages of a job"},
      {"ranks", value::count(std::nullopt, 1, most_ranks),
       "of the planned job; unless sized, each has 16^4"},
      {"ranks-per-node", value::count(1, 1, most_ranks), "of the planned job"},
      {"device-memory", value::number("GB", "", check_gigabytes),
       "of each planned rank; chooses the lattice, unless one is given"},
      {"memory-share", value::number("F", "0.5", check_share), "the most of that memory to fill"}};
}

Geometry read_bench_geometry(Context& context, const bench::Settings& settings) {
  for (const char* name : {"ranks", "ranks-per-node", "device-memory", "memory-share"}) {
    if (context.args.given(name)) throw InputError(context.args.origin(name) + " needs --plan");
  }
  const Geometry planned = choose_lattice(context.args, context.comm.size(), settings);
  require_memory(context.comm, bench::footprint(planned, settings),
                 "the benchmark on " + to_string(planned.extents()));
  bench::check_local_sites(planned, settings);
  return {context.comm, planned.extents(), planned.grid()};
}

RankMemory memory_of_job(const Communicator& comm) {
  const detail::PhysicalMemory physical = detail::physical_memory(comm);
  RankMemory memory;
  memory.free = available_bytes(comm);
  memory.physical = physical.bytes;
  memory.cap = physical.cap;
  return memory;
}

Json describe_sizes(const Geometry& geometry, const bench::Settings& settings, int ranks_per_node,
                    const RankMemory& memory) {
  const double bytes = bench::bytes_per_rank(geometry, settings);
  const bench::OffNodeTraffic off_node = bench::off_node_traffic(geometry, ranks_per_node);
  const auto whole_bytes = [](std::optional<double> amount) {
    return amount ? Json(static_cast<Index>(*amount)) : Json();
  };
  const auto share_of = [&](std::optional<double> amount) {
    return amount ? Json(bytes / *amount) : Json();
  };
  return {{"dims", to_list(geometry.extents())},
          {"rank_grid", to_list(geometry.grid())},
          {"local_dims", to_list(geometry.local())},
          {"ranks_per_node", ranks_per_node},
          {"bytes_per_rank", static_cast<Index>(bytes)},
          {"memory_per_rank", whole_bytes(memory.free)},
          {"memory_share", share_of(memory.free)},
          {"physical_memory_bytes", whole_bytes(memory.physical)},
          {"physical_memory_share", share_of(memory.physical)},
          {"memory_cap_bytes", whole_bytes(memory.cap)},
          {"node_block", to_list(off_node.node_block)},
          {"off_node_faces", off_node.faces},
          {"off_node_bytes", off_node.bytes}};
}

Json describe_plan(Context& context, const bench::Settings& settings) {
  Arguments& args = context.args;
  const int ranks = args.if_given<int>("ranks").value_or(context.comm.size());
  const int ranks_per_node = std::min(args.count("ranks-per-node"), ranks);
  const Geometry geometry = choose_lattice(args, ranks, settings);
  bench::check_local_sites(geometry, settings);
  const double bytes = bench::bytes_per_rank(geometry, settings);
  RankMemory memory;
  if (args.given("device-memory")) {
    memory.physical = args.number("device-memory") * 1e9;
    memory.free = memory.physical;
    if (bytes > *memory.physical) context.warn("this lattice does not fit in --device-memory");
  }

  const bench::HaloTraffic halo = bench::halo_traffic(geometry, settings.wilson);
  const std::string options_of_job =
      fmt::format("--problem {} --lattice {} --rank-grid {}", args.text("problem"),
                  to_string(geometry.extents()), to_string(geometry.grid()));
  Json plan = describe_sizes(geometry, settings, ranks_per_node, memory);
  plan.update({{"plan", true},
               {"ranks", ranks},
               {"nodes", (ranks + ranks_per_node - 1) / ranks_per_node},
               {"bytes_per_node", ranks_per_node * static_cast<Index>(bytes)},
               {"halo_messages", halo.messages},
               {"halo_bytes", halo.bytes},
               {"options", options_of_job}});
  return plan;
}

}  // namespace minioverlap::cli
