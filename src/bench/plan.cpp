#include "bench/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "bench/kernel_timings.hpp"
#include "bench/settings.hpp"
#include "bench/tile.hpp"
#include "lattice/placement.hpp"
#include "lattice/rank_grid.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::bench {
namespace {

/// The nodes of a planned job over which the traffic is averaged.
std::vector<Index> representative_nodes(Index ranks, int ranks_per_node) {
  // If all nodes are full, they are all alike.
  if (ranks % ranks_per_node == 0) return {0};
  const Index nodes = ranks / ranks_per_node + 1;
  constexpr Index most_counted_ranks = Index{1} << 20;
  std::vector<Index> chosen;
  if (ranks <= most_counted_ranks) {
    for (Index node = 0; node < nodes; ++node) chosen.push_back(node);
    return chosen;
  }
  // Steps of the golden ratio spread a sample evenly, and fall in with no period of the placement.
  const double step = (std::sqrt(5.) - 1) / 2 * static_cast<double>(nodes);
  for (Index i = 0; i * ranks_per_node < most_counted_ranks; ++i) {
    chosen.push_back(static_cast<Index>(static_cast<double>(i) * step) % nodes);
  }
  return chosen;
}

}  // namespace

std::vector<std::string> size_names() { return {"tiny", "small", "medium", "large"}; }

Coordinates extents_of_size(const std::string& name) {
  const std::vector<Coordinates> extents{
      {{8, 8, 8, 8}}, {{16, 16, 16, 16}}, {{24, 24, 24, 48}}, {{48, 48, 48, 96}}};
  return extents.at(index_of_name("size", name, size_names()));
}

Footprint footprint(const Geometry& geometry, const Settings& settings) {
  if (settings.scope != Scope::whole) {
    // The three vectors of the stencil's check take the place of the field, which has gone by then.
    return WilsonOperator::footprint(geometry, settings.wilson, 0, /*with_field=*/true);
  }
  // Beside the work space of the sign function, each source has an input and an output.
  constexpr int work_vectors = 38;
  return WilsonOperator::footprint(geometry, settings.wilson, work_vectors + 2 * settings.sources,
                                   /*with_field=*/true);
}

double bytes_per_rank(const Geometry& geometry, const Settings& settings) {
  const Footprint bytes = footprint(geometry, settings);
  return bytes.fields + bytes.host;
}

void check_local_sites(const Geometry& geometry, const Settings& settings) {
  const bool is_tuned = !settings.own_stencil && settings.wilson.stencil != StencilKind::reference;
  if (!is_tuned || geometry.local().volume() <= most_local_sites) return;
  throw InputError(fmt::format("a rank can hold at most 2^26 sites, but {} has {}",
                               to_string(geometry.local()), geometry.local().volume()));
}

void check_tiled_lattice(const Coordinates& extents, int ranks) {
  const auto refuse = [&](const std::string& reason) {
    throw InputError(reason + " " + to_string(extents) +
                     detail::nearest_fits(extents, ranks, Tile::extent));
  };
  for (int mu = 0; mu < 4; ++mu) {
    if (extents[mu] % Tile::extent != 0) {
      refuse(fmt::format("the tiled problem needs extents that {} divides, not", Tile::extent));
    }
  }
  if (!best_grid(extents, ranks)) refuse(fmt::format("{} ranks do not divide the lattice", ranks));
}

HaloTraffic halo_traffic(const Geometry& geometry, const WilsonOptions& options) {
  HaloTraffic traffic;
  for (int mu = 0; mu < 4; ++mu) {
    const bool sends_to_self = options.self_halo.find("xyzt"[mu]) != std::string::npos;
    if (!geometry.is_distributed(mu) && !sends_to_self) continue;
    const Index face_sites = geometry.local().with(mu, 1).volume();
    traffic.messages += 2;
    traffic.bytes += 2 * face_sites * half_spinor_bytes;
  }
  return traffic;
}

OffNodeTraffic off_node_traffic(const Geometry& geometry, int ranks_per_node) {
  const Communicator& comm = geometry.comm();
  const detail::Placement placement(geometry.extents(), geometry.grid(), ranks_per_node);
  double faces = 0;
  double bytes = 0;
  // A node holds the ranks from `first` up to `end`, in the order of the placement.
  const auto add_node = [&](Index first, Index end) {
    for (int mu = 0; mu < 4; ++mu) {
      const auto leaving = static_cast<double>(placement.faces_leaving(first, end, mu));
      faces += leaving;
      bytes += leaving * half_spinor_bytes * geometry.local().with(mu, 1).volume();
    }
  };

  Index counted_ranks = geometry.grid().volume();
  const bool is_only_planned = counted_ranks > comm.size();
  if (is_only_planned) {
    const Index ranks = std::exchange(counted_ranks, 0);
    for (const Index node : representative_nodes(ranks, ranks_per_node)) {
      const Index first = node * ranks_per_node;
      const Index end = std::min(first + ranks_per_node, ranks);
      add_node(first, end);
      counted_ranks += end - first;
    }
  } else if (comm.place_by_node() == comm.start_of_node()) {
    // The first rank of each node counts for its node.
    add_node(comm.start_of_node(), comm.start_of_node() + comm.ranks_on_node());
  }

  OffNodeTraffic traffic;
  traffic.node_block = placement.block;
  traffic.faces = comm.sum(faces) / counted_ranks;
  traffic.bytes = comm.sum(bytes) / counted_ranks;
  return traffic;
}

}  // namespace minioverlap::bench
