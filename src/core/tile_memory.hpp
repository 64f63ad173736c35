#pragma once

// The free memory of one tile of an Intel GPU.
//
// A card may have two tiles, each with its own memory, which Level Zero shows as two devices by
// default. If its management interface, Sysman, was started by ZES_ENABLE_SYSMAN, SYCL reports for
// either device the sum of what is free on both. Some versions then cap that at the tile's size.

#include <algorithm>

namespace minioverlap::detail {

/// Estimates the free bytes of a tile of `tile_bytes`, from a report that is the sum over so many
/// `tiles`. They are taken to be equally full, as they are when each runs a rank of the same job.
inline double free_bytes_of_tile(double reported_bytes, double tile_bytes, int tiles) {
  // A capped report only says that the card is at most half full. Dividing it would refuse jobs
  // that fit on an empty card.
  const bool capped = reported_bytes == tile_bytes;
  if (capped) return tile_bytes;
  return std::min(reported_bytes / tiles, tile_bytes);
}

}  // namespace minioverlap::detail
