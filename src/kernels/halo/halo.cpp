#include "kernels/halo/halo.hpp"

#include <cstdint>
#include <optional>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/tuned/layout.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {
namespace {

/// The three permutations of each hop, as the lane that each lane takes.
std::vector<int> lane_permutations(const Coordinates& grid) {
  const auto lanes = static_cast<int>(grid.volume());
  std::vector<int> sources(hop_count * permutation_count * lanes, -1);
  for (int hop = 0; hop < hop_count; ++hop) {
    int* of_hop = &sources[hop * permutation_count * lanes];
    for (int lane = 0, travelling = 0; lane < lanes; ++lane) {
      const int mu = hop / 2;
      const Coordinates x = grid.site_at(lane);
      const auto next = static_cast<int>(grid.index_of(grid.neighbour(x, mu, step_of(hop))));
      of_hop[across_lanes * lanes + lane] = next;
      if (x[mu] != (step_of(hop) > 0 ? grid[mu] - 1 : 0)) continue;
      of_hop[into_face * lanes + travelling] = next;
      of_hop[out_of_face * lanes + lane] = travelling++;
    }
  }
  return sources;
}

}  // namespace

Halo::Halo(const Geometry& geometry, const SiteLayout& layout, int real_bytes)
    : layout_(layout), messages_(geometry.comm()) {
  for (int hop = 0; hop < hop_count; ++hop) {
    const Index cell_bytes = Index{half_spinor_reals} * travelling_lanes(hop) * real_bytes;
    bytes_before_[hop + 1] = bytes_before_[hop] + layout.face_cells(hop) * cell_bytes;
    parts_.push_back({bytes_before_[hop], bytes_before_[hop + 1],
                      geometry.neighbour_rank(hop / 2, -step_of(hop)),
                      geometry.neighbour_rank(hop / 2, step_of(hop))});
  }

  const int words = real_bytes / 4;
  std::vector<std::int32_t> word_sources;
  for (const int lane : lane_permutations(layout.lane_grid)) {
    for (int word = 0; word < words; ++word) word_sources.push_back(words * lane + word);
  }
  permutations_ = to_device("minioverlap::wilson::permutations", word_sources);
}

int Halo::wrap(int hop) const {
  const int mu = hop / 2;
  const Index across = layout_.box.index_of(Coordinates{}.with(mu, layout_.box[mu] - 1));
  return layout_.lane_grid[mu] > 1 ? static_cast<int>(-step_of(hop) * across) : 0;
}

void Halo::reserve(int columns) {
  finish();
  const Index size = bytes_before_.back() * columns;
  grow(to_send_, "minioverlap::wilson::faces", size);
  // The stencil loads whole packs, also where fewer lanes travel.
  grow(received_, "minioverlap::wilson::halo", size + simd_bytes);
  messages_.reserve(size);
}

void Halo::prepare(int columns) {
  columns_ = columns;
  messages_.prepare(Messages::bytes_of(to_send_, bytes()), Messages::bytes_of(received_, bytes()));
}

void Halo::start() {
  const PhaseRegion region(Phase::halo);
  std::vector<Messages::Part> parts = parts_;
  for (Messages::Part& part : parts) {
    part.begin *= columns_;
    part.end *= columns_;
  }
  messages_.start(parts);
}

void Halo::finish() {
  if (is_empty()) return;
  const PhaseRegion region(Phase::halo);
  messages_.finish();
}

Halo::Faces Halo::progress(bool wait) {
  if (is_empty()) return Messages::all;
  // A look that does not wait is a part of the sweep, and of its phase.
  std::optional<PhaseRegion> region;
  if (wait) region.emplace(Phase::halo);
  messages_.progress(wait);
  // A cell that takes a hop from the halo gives the opposite hop to its neighbour.
  constexpr Faces forward = 0x55555555;
  const Faces sent = messages_.sent();
  return messages_.received() & ((sent & forward) << 1 | (sent >> 1 & forward));
}

}  // namespace minioverlap::detail
