#include "kernels/halo/lane_permutations.hpp"

#include "kernels/hops.hpp"

namespace minioverlap::detail {

std::vector<std::int32_t> lane_permutation_table(const Coordinates& lane_grid, int real_bytes) {
  const auto lanes = static_cast<int>(lane_grid.volume());
  std::vector<int> source_lanes(hop_count * permutations_per_hop * lanes, -1);
  for (int hop = 0; hop < hop_count; ++hop) {
    const auto set = [&](LanePermutation which, int lane, int source) {
      source_lanes[permutation_index(hop, which) * lanes + lane] = source;
    };
    int lane_in_face = 0;
    for (int lane = 0; lane < lanes; ++lane) {
      const Coordinates x = lane_grid.site_at(lane);
      const Coordinates next = lane_grid.neighbour(x, direction_of(hop), step_of(hop));
      const auto next_lane = static_cast<int>(lane_grid.index_of(next));
      set(LanePermutation::across_lanes, lane, next_lane);
      if (crosses_edge(hop, x, lane_grid)) {
        set(LanePermutation::into_face, lane_in_face, next_lane);
        set(LanePermutation::out_of_face, lane, lane_in_face);
        ++lane_in_face;
      }
    }
  }

  const int words_per_lane = real_bytes / permuted_word_bytes;
  std::vector<std::int32_t> source_words;
  for (const int lane : source_lanes) {
    for (int word = 0; word < words_per_lane; ++word) {
      source_words.push_back(words_per_lane * lane + word);
    }
  }
  return source_words;
}

}  // namespace minioverlap::detail
