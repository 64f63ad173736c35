#include "minioverlap/linalg/memory_plan.hpp"

#include <algorithm>

#include "minioverlap/core/memory.hpp"

namespace minioverlap {

namespace {

/// The share of the free memory that vectors may take. MPI, small tables and the system need some.
constexpr double usable_share = 0.85;
/// What low modes or an outer iteration may take of that.
constexpr double share_beside_signs = 0.5;
/// What a vector costs beside its reals: alignment, and a place in a table.
constexpr double bytes_beside_vector = 4096;

/// Beyond this, the window's own traffic outweighs what it saves.
constexpr int best_window = 32;
/// Below this, the shift updates lose more than a wider batch gains.
constexpr int least_window_in_batch = 16;
/// A source needs about one search direction for each pole of its rational approximation.
constexpr int usual_poles = 24;

}  // namespace

MemoryPlan::MemoryPlan(const VectorSpace& space, int held) {
  const double each = space.bytes_per_vector() + bytes_beside_vector;
  vectors_ = space.comm.min(held + usable_share * available_bytes(space.comm) / each);
}

int MemoryPlan::vectors(Index wanted) const {
  return static_cast<int>(std::min({vectors_, static_cast<double>(wanted), 1e9}));
}

int MemoryPlan::vectors_beside_signs(Index wanted) const {
  return vectors(std::min(wanted, static_cast<Index>(share_beside_signs * vectors_)));
}

int MemoryPlan::sources(int wanted) const {
  constexpr int each = least_window_in_batch + usual_poles;
  return std::max(vectors(Index{wanted} * each) / each, 1);
}

int MemoryPlan::most_for_multishift(int sources, int others, int window) {
  return sources * (others + (window > 0 ? window : best_window));
}

MemoryPlan::Multishift MemoryPlan::multishift(int vectors, int sources, int others, int window) {
  const int least_window = window > 0 ? window : least_window_in_batch;
  const int widest = std::clamp(vectors / (others + least_window), 1, sources);
  // The sources are spread evenly over the fewest batches.
  const int rounds = (sources + widest - 1) / widest;
  const int batch = (sources + rounds - 1) / rounds;
  const int room = std::max(vectors / batch - others, 0);
  if (window == 0) return {batch, std::min(room, best_window)};
  return {batch, room < window ? 0 : window};
}

}  // namespace minioverlap
