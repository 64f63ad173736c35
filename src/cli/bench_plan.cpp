#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "bench/benchmark.hpp"
#include "bench/verification.hpp"
#include "cli/arguments.hpp"
#include "cli/bench.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/options.hpp"
#include "lattice/placement.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {
namespace {

constexpr int tile_extent = bench::Tile::extent;
constexpr int half_spinor_bytes = 96;

std::vector<std::string> size_names() { return {"tiny", "small", "medium", "large"}; }

Coordinates extents_of_size(const std::string& name) {
  const std::vector<Coordinates> extents{
      {{8, 8, 8, 8}}, {{16, 16, 16, 16}}, {{24, 24, 24, 48}}, {{48, 48, 48, 96}}};
  return extents.at(index_of_name("size", name, size_names()));
}

int shortest_direction(const Coordinates& extents) {
  int shortest = time_direction;
  for (const int mu : {2, 1, 0}) {
    if (extents[mu] < extents[shortest]) shortest = mu;
  }
  return shortest;
}

/// Each prime factor of the ranks multiplies the shortest direction. Null if one grows too long.
std::optional<Coordinates> weak_scaling_grid(const Coordinates& local, int ranks) {
  Coordinates grid{{1, 1, 1, 1}};
  for (int left = ranks, factor = 2; left > 1; left /= factor) {
    while (left % factor != 0 && factor <= max_extent) ++factor;
    const int mu = shortest_direction(local * grid);
    if (Index{local[mu]} * grid[mu] * factor > max_extent) return std::nullopt;
    grid[mu] *= factor;
  }
  return grid;
}

/// The lattice that gives each rank the box `local`.
Geometry weak_scaling(int ranks, const Coordinates& local, std::optional<Coordinates> grid) {
  check_extents(local);
  if (!grid) grid = weak_scaling_grid(local, ranks);
  if (grid) return Geometry::planned(ranks, local * *grid, grid);
  int fewer = ranks;
  while (!weak_scaling_grid(local, fewer)) --fewer;
  throw InputError(fmt::format("{} boxes of {} make an extent above {}; {} ranks would do", ranks,
                               to_string(local), max_extent, fewer));
}

double bytes_per_rank(const Geometry& geometry, const bench::Settings& settings) {
  const Footprint bytes = bench::footprint(geometry, settings);
  return bytes.fields + bytes.host;
}

/// Lengthens the shortest side of each rank's box by a tile, for as long as that fits in `bytes`.
Geometry largest_within(double bytes, int ranks, const std::optional<Coordinates>& grid,
                        const bench::Settings& settings) {
  Coordinates local{{tile_extent, tile_extent, tile_extent, tile_extent}};
  Geometry best = weak_scaling(ranks, local, grid);
  if (const double least = bytes_per_rank(best, settings); least > bytes) {
    throw InputError(fmt::format(
        "that share of the memory is {:.3g} GB, but one tile on each rank needs {:.3g} GB",
        bytes / 1e9, least / 1e9));
  }
  while (true) {
    local[shortest_direction(local)] += tile_extent;
    if (!grid && !weak_scaling_grid(local, ranks)) return best;
    const Geometry next = weak_scaling(ranks, local, grid);
    if (bytes_per_rank(next, settings) > bytes) return best;
    best = next;
  }
}

Geometry choose_lattice(Arguments& args, int ranks, const bench::Settings& settings) {
  const int choices =
      int{args.given("size")} + int{args.given("lattice")} + int{args.given("local-lattice")};
  if (choices > 1) throw InputError("give only one of --size, --lattice and --local-lattice");
  const auto grid = args.if_given<Coordinates>("rank-grid");
  if (choices == 0 && args.given("device-memory")) {
    return largest_within(args.number("memory-share") * args.number("device-memory") * 1e9, ranks,
                          grid, settings);
  }
  if (choices == 0 && args.given("ranks"))
    return weak_scaling(ranks, extents_of_size("small"), grid);

  const auto local = args.if_given<Coordinates>("local-lattice");
  const Coordinates extents = local                   ? weak_scaling(ranks, *local, grid).extents()
                              : args.given("lattice") ? args.get<Coordinates>("lattice")
                                                      : extents_of_size(args.text("size"));
  check_extents(extents);
  const bool whole_tiles = (extents[0] | extents[1] | extents[2] | extents[3]) % tile_extent == 0;
  if (settings.tiled && !(whole_tiles && best_grid(extents, ranks))) {
    const std::string fault =
        whole_tiles
            ? fmt::format("{} ranks do not divide the lattice", ranks)
            : fmt::format("the tiled problem needs extents that {} divides, not", tile_extent);
    throw InputError(fault + " " + to_string(extents) +
                     detail::nearest_fits(extents, ranks, tile_extent));
  }
  return local ? weak_scaling(ranks, *local, grid) : Geometry::planned(ranks, extents, grid);
}

/// Each rank's mean, for one product. A running job counts on its own nodes, however uneven.
Json describe_off_node(const Geometry& geometry, int ranks_per_node) {
  const Communicator& comm = geometry.comm();
  const detail::Placement placement(geometry.extents(), geometry.grid(), ranks_per_node);
  double faces = 0;
  double bytes = 0;
  const auto add_node = [&](Index start, Index end) {
    for (int mu = 0; mu < 4; ++mu) {
      const auto leaving = static_cast<double>(placement.faces_leaving(start, end, mu));
      faces += leaving;
      bytes += leaving * half_spinor_bytes * geometry.local().with(mu, 1).volume();
    }
  };
  Index ranks = geometry.grid().volume();
  if (ranks > comm.size()) {
    if (ranks % ranks_per_node == 0) ranks = ranks_per_node;  // equal nodes are all alike
    for (Index start = 0; start < ranks; start += ranks_per_node)
      add_node(start, std::min(start + ranks_per_node, ranks));
  } else if (comm.place_by_node() == comm.start_of_node()) {
    add_node(comm.start_of_node(), comm.start_of_node() + comm.ranks_on_node());
  }
  return {{"node_block", to_list(placement.block)},
          {"off_node_faces", comm.sum(faces) / ranks},
          {"off_node_bytes", comm.sum(bytes) / ranks}};
}

void check_gigabytes(double gigabytes) {
  if (!(gigabytes > 0 && gigabytes <= 1e5))
    throw InputError("it must be above 0, and at most 1e5 GB");
}

void check_share(double share) {
  if (!(share > 0 && share <= 1)) throw InputError("it must be above 0, and at most 1");
}

}  // namespace

Options bench_size_options() {
  constexpr int most_ranks = 10000000;
  return {
      {"size", value::choice("size", size_names(), "small"),
       "tiny (8^4), small (16^4), medium (24^3x48), large (48^3x96)"},
      {"lattice", value::extents(), "any other lattice"},
      {"local-lattice", value::extents(), "the lattice of each rank, for weak scaling"},
      rank_grid_option(),
      {"plan", value::flag(), "run nothing; give the lattice, memory and messages of a job"},
      {"ranks", value::count({}, 1, most_ranks), "of the planned job; unless sized, each has 16^4"},
      {"ranks-per-node", value::count(1, 1, most_ranks), "of the planned job"},
      {"device-memory", value::number("GB", "", check_gigabytes),
       "of each planned rank; chooses the lattice, unless one is given"},
      {"memory-share", value::number("F", "0.5", check_share), "the most of that memory to fill"}};
}

Geometry bench_geometry(Context& context, const bench::Settings& settings) {
  for (const char* name : {"ranks", "ranks-per-node", "device-memory", "memory-share"}) {
    if (context.args.given(name)) throw InputError(context.args.origin(name) + " needs --plan");
  }
  const Geometry chosen = choose_lattice(context.args, context.comm.size(), settings);
  require_memory(context.comm, bench::footprint(chosen, settings),
                 "the benchmark on " + to_string(chosen.extents()));
  return {context.comm, chosen.extents(), chosen.grid()};
}

Json describe_sizes(const Geometry& geometry, const bench::Settings& settings, int ranks_per_node,
                    std::optional<double> memory) {
  const double bytes = bytes_per_rank(geometry, settings);
  Json sizes{{"dims", to_list(geometry.extents())},
             {"rank_grid", to_list(geometry.grid())},
             {"local_dims", to_list(geometry.local())},
             {"ranks_per_node", ranks_per_node},
             {"bytes_per_rank", static_cast<Index>(bytes)},
             {"memory_per_rank", memory ? Json(static_cast<Index>(*memory)) : Json()},
             {"memory_share", memory ? Json(bytes / *memory) : Json()}};
  sizes.update(describe_off_node(geometry, ranks_per_node));
  return sizes;
}

Json plan_bench(Context& context, const bench::Settings& settings) {
  Arguments& args = context.args;
  const int ranks = args.if_given<int>("ranks").value_or(context.comm.size());
  const int per_node = std::min(args.count("ranks-per-node"), ranks);
  const Geometry geometry = choose_lattice(args, ranks, settings);
  std::optional<double> memory = args.if_given<double>("device-memory");
  if (memory) *memory *= 1e9;
  const double bytes = bytes_per_rank(geometry, settings);
  if (memory && bytes > *memory) context.warn("this lattice does not fit in --device-memory");

  int messages = 0;
  Index face_sites = 0;
  for (int mu = 0; mu < 4; ++mu) {
    const bool to_self = settings.wilson.self_halo.find("xyzt"[mu]) != std::string::npos;
    if (!geometry.is_distributed(mu) && !to_self) continue;
    messages += 2;
    face_sites += geometry.local().with(mu, 2).volume();
  }
  Json plan = describe_sizes(geometry, settings, per_node, memory);
  plan.update(
      {{"plan", true},
       {"ranks", ranks},
       {"nodes", (ranks + per_node - 1) / per_node},
       {"bytes_per_node", per_node * static_cast<Index>(bytes)},
       {"halo_messages", messages},
       {"halo_bytes", half_spinor_bytes * face_sites},
       {"options", fmt::format("--problem {} --lattice {} --rank-grid {}", args.text("problem"),
                               to_string(geometry.extents()), to_string(geometry.grid()))}});
  return plan;
}

}  // namespace minioverlap::cli
