// What can be counted about a GPU's stencil without one: the bytes that it moves in a model of the
// cache, and that the interior's kernel heeds no edge. With one lane, a CPU has the same layout.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/hops.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/dslash.hpp"
#include "kernels/tuned/gpu/warp_order.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "support/catch.hpp"

namespace minioverlap::test {
namespace {

using detail::SiteLayout;
using detail::warp_sites;

/// A fully associative cache of equal blocks, which evicts the least recently used one.
class LruCache {
 public:
  /// The blocks of the memory are numbered from 0 to before `blocks`.
  LruCache(int blocks, int capacity)
      : older_(blocks + 1, absent), newer_(blocks + 1, absent), head_(blocks), room_(capacity) {
    older_[head_] = head_;
    newer_[head_] = head_;
  }

  void touch(int block) {
    if (older_[block] != absent) {
      remove(block);
    } else {
      ++misses_;
      if (room_ == 0) remove(newer_[head_]);
    }
    older_[block] = older_[head_];
    newer_[block] = head_;
    newer_[older_[head_]] = block;
    older_[head_] = block;
    --room_;
  }
  Index misses() const { return misses_; }

 private:
  void remove(int block) {
    newer_[older_[block]] = newer_[block];
    older_[newer_[block]] = older_[block];
    older_[block] = absent;
    ++room_;
  }

  static constexpr int absent = -1;
  /// A ring of the cached blocks. The newest comes before the head, and the oldest after it.
  std::vector<int> older_, newer_;
  int head_;
  int room_;
  Index misses_ = 0;
};

/// The bytes that a site moves between the cache and the memory in a Lanczos step, in double
/// precision with links of two rows. The warps run one after another, in the kernel's order and
/// with the neighbours of its table.
///
/// A cache line of 128 bytes holds one complex number of eight slots. The six lines of two spins,
/// or of a link, are always used together, so they are one block of the model.
class TrafficModel {
 public:
  explicit TrafficModel(const Coordinates& extents)
      : layout_(extents, Coordinates{}, /*max_lanes=*/1),
        table_(detail::to_host(layout_.neighbour_table)) {}

  double bytes_per_site(int slice_kb, int cache_mib) const {
    constexpr int blocked_bytes_per_site = block_bytes / slots_per_line * parts;
    const std::vector<int> order =
        detail::order_warps(layout_, Index{slice_kb} * 1024 / blocked_bytes_per_site);
    const auto table_blocks = static_cast<int>(table_.size() * sizeof(int) / block_bytes) + 1;
    LruCache cache(field_blocks() + table_blocks, (cache_mib << 20) / block_bytes);
    Index table_bytes = 0;
    for (Index thread = 0; thread < layout_.outer_sites; thread += slots_per_line) {
      run_threads(cache, order, thread);
      // A warp's entries in the table are read once, and take room in the cache like all else.
      cache.touch(field_blocks() + static_cast<int>(table_bytes / block_bytes));
      table_bytes += Index{slots_per_line} * detail::table_entries * Index{sizeof(int)};
    }
    // The result overwrites the added term, so it is read, and later written back.
    constexpr double written_back = detail::spinor_reals * sizeof(double);
    constexpr double of_order = double{sizeof(int)} / warp_sites;
    const auto missed = static_cast<double>(cache.misses() * block_bytes);
    return missed / static_cast<double>(layout_.outer_sites) + written_back + of_order;
  }

 private:
  static constexpr int slots_per_line = 8;
  static constexpr int block_bytes = 6 * 128;
  enum Part { upper_spins, lower_spins, upper_result, lower_result, first_link, parts = 8 };

  int field_blocks() const { return static_cast<int>(layout_.slots() / slots_per_line * parts); }

  /// The threads of one cache line, from `first` on.
  void run_threads(LruCache& cache, const std::vector<int>& order, Index first) const {
    const auto touch = [&](int line, int part) { cache.touch(line * parts + part); };
    const Index first_site = detail::site_in_order(order.data(), first);
    for (int hop = 0; hop < detail::hop_count; ++hop) {
      int last_line = -1;
      for (Index site = first_site; site < first_site + slots_per_line; ++site) {
        const int line = table_[detail::table_index(site, hop, 1)] / slots_per_line;
        if (line == last_line) continue;
        last_line = line;
        // A hop in time reads only two spins.
        if (hop != detail::backward_hop(time_direction)) touch(line, upper_spins);
        if (hop != detail::forward_hop(time_direction)) touch(line, lower_spins);
        if (!detail::is_forward(hop)) touch(line, first_link + detail::direction_of(hop));
      }
    }
    for (int part = 0; part < parts; ++part) {
      touch(static_cast<int>(first_site / slots_per_line), part);
    }
  }

  SiteLayout layout_;
  std::vector<int> table_;
};

constexpr int default_slice_kb = detail::device_slice_kb_candidates.front();
constexpr int natural_slice_kb = detail::device_slice_kb_candidates.back();

}  // namespace

TEST_CASE("A GPU's stencil moves at most 1,100 bytes a site in a model of its cache", "[kernels]") {
  // The second is 48^3 x 96 with a third of its times. That can only add bytes: a tile has left the
  // cache long before time wraps round, and what is then read again is shared by fewer sites. The
  // smallest cache is the worst, since one of this kind holds all that a smaller one does.
  const TrafficModel model(GENERATE(Coordinates{{32, 32, 32, 32}}, Coordinates{{48, 48, 48, 32}}));
  CHECK(model.bytes_per_site(default_slice_kb, 8) <= 1100);
}

TEST_CASE("The model of the cache agrees with a count by hand", "[kernels]") {
  const TrafficModel model(Coordinates{{16, 16, 16, 16}});
  // If everything fits, a site reads 768 bytes and 36 of the table, and writes 192.
  CHECK(std::abs(model.bytes_per_site(natural_slice_kb, 64) - 996) < 1);
  // If a time slice does not, each hop in time reads two spins again, and one of them a link.
  // Wrapping round in z costs one site in 16 two spinors and a link. But from the second slice on,
  // two of the hops in time then find their spins still in the cache.
  const double of_wrapping = (2 * 192 + 96 - 2 * 96 * 15. / 16) / 16;
  CHECK(std::abs(model.bytes_per_site(natural_slice_kb, 2) - (996 + 288 + of_wrapping)) < 1);
}

TEST_CASE("The bytes of a GPU's stencil, for the manual", "[.gpu-traffic]") {
  for (const Coordinates& extents : {Coordinates{{32, 32, 32, 32}}, {{48, 48, 48, 96}}}) {
    const TrafficModel model(extents);
    for (const int slice_kb : detail::device_slice_kb_candidates) {
      fmt::print("{}, slices of {} kB:", to_string(extents), slice_kb);
      for (const int cache_mib : {4, 8, 25}) {
        fmt::print(" {:.0f} with {} MiB;", model.bytes_per_site(slice_kb, cache_mib), cache_mib);
      }
      fmt::print("\n");
    }
  }
}

TEST_CASE("A GPU's order takes each group of slots once, and the interior first",
          "[kernels][device]") {
  const SiteLayout layout({{6, 10, 7, 5}}, GENERATE(Coordinates{}, Coordinates{{0, 1, 0, 1}}), 1);
  std::vector<int> order = detail::order_warps(layout, GENERATE(0, 100));
  CHECK(!std::is_sorted(order.begin(), order.end()));
  const auto surface = order.begin() + layout.interior_sites / warp_sites;
  std::sort(order.begin(), surface);
  std::sort(surface, order.end());
  std::vector<int> all(layout.slots() / warp_sites);
  std::iota(all.begin(), all.end(), 0);
  CHECK(order == all);
}

#if !MINIOVERLAP_ON_DEVICE
TEST_CASE("The interior's kernel tests for no edge", "[kernels]") {
  const SiteLayout layout({{4, 2, 2, 4}}, Coordinates{}, /*max_lanes=*/1);
  std::mt19937 random(52);
  const auto random_field = [&](int reals_per_site) {
    std::vector<double> values(layout.slots() * reals_per_site);
    for (double& value : values) value = std::uniform_real_distribution(-1., 1.)(random);
    return values;
  };
  const std::vector<double> links = random_field(detail::link_reals_per_site(3));
  const std::vector<double> in = random_field(detail::spinor_reals);
  std::vector<int> table = detail::to_host(layout.neighbour_table);

  const auto result_of = [&](auto dslash) {
    std::vector<double> out(in.size());
    detail::StencilArguments<double> args{};
    args.matvecs[0].in = in.data();
    args.matvecs[0].out = out.data();
    args.matvecs[0].factor.value = 1;
    args.rhs_count = 1;
    args.neighbour_table = table.data();
    args.links = links.data();
    args.kappa = 0.1;
    args.time_boundary_signs[0] = -1;
    args.time_boundary_signs[1] = -1;
    for (Index site = 0; site < layout.outer_sites; ++site) {
      decltype(dslash)::apply(args, site, 0, [](auto /*point*/) {});
    }
    return out;
  };
  const std::vector<double> expected = result_of(detail::Dslash<double, 1, 3>());

  // Now every hop claims to read the halo, of which there is none.
  for (Index site = 0; site < layout.outer_sites; ++site) {
    int& flags = table[detail::table_index(site, detail::flags_entry, 1)];
    for (int hop = 0; hop < detail::hop_count; ++hop) {
      flags |= detail::halo_flag(hop);
      if (!detail::is_in_time(hop)) flags |= detail::edge_flag(hop);
    }
  }
  const auto interior = result_of(detail::Dslash<double, 1, 3, detail::Sites::interior>());
  double difference = 0;
  for (std::size_t i = 0; i < in.size(); ++i) difference += std::abs(interior[i] - expected[i]);
  CHECK(difference < 1e-15 * static_cast<double>(in.size()));
}
#endif

}  // namespace minioverlap::test
