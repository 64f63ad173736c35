#include "minioverlap/linalg/workspace.hpp"

#include <algorithm>
#include <utility>

#include "core/simd.hpp"
#include "core/views.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/memory_plan.hpp"

namespace minioverlap {
namespace {

/// The rest is for MPI, small tables and the system.
constexpr double usable_share = 0.85;
constexpr double share_beside_signs = 0.5;
/// What a vector costs beside its reals: alignment, and a place in a table.
constexpr double bytes_beside_vector = 4096;

/// Beyond this, the window's own traffic outweighs what it saves.
constexpr int best_window = 32;
/// Below this, the shift updates lose more than a wider batch gains.
constexpr int least_window_in_batch = 16;
constexpr int usual_poles = 24;

/// Enough for the coefficients of a window with a hundred shifts.
constexpr Index usual_upload_bytes = 1 << 15;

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
  const int widest =
      std::clamp(vectors / (others + (window > 0 ? window : least_window_in_batch)), 1, sources);
  const int rounds = (sources + widest - 1) / widest;
  const int batch = (sources + rounds - 1) / rounds;
  const int room = std::max(vectors / batch - others, 0);
  return {batch, window == 0 ? std::min(room, best_window) : room < window ? 0 : window};
}

void Workspace::allocate(const std::vector<int>& slots) {
  if (slots.empty()) return;
  const Index stride = detail::column_stride(space_.size);
  const Index stagger = Index{slots[0] % 16} * 32;
  allocations_.push_back(detail::allocate<double>(
      "minioverlap::linalg::workspace", stagger + stride * static_cast<Index>(slots.size())));
  double* next = allocations_.back().data() + stagger;
  for (const int slot : slots) slots_[slot] = std::exchange(next, next + stride);
}

double* Workspace::address(int slot) {
  if (slot >= static_cast<int>(slots_.size())) slots_.resize(slot + 1);
  if (slots_[slot] == nullptr) allocate({slot});
  return slots_[slot];
}

void Workspace::reserve(int slots) {
  slots_.resize(std::max<std::size_t>(slots_.size(), slots));
  std::vector<int> missing;
  for (int slot = 0; slot < slots; ++slot) {
    if (slots_[slot] == nullptr) missing.push_back(slot);
  }
  allocate(missing);
  detail::grow(uploaded_, "minioverlap::linalg::uploaded", usual_upload_bytes);
}

int Workspace::held() const {
  return static_cast<int>(slots_.size() - std::count(slots_.begin(), slots_.end(), nullptr));
}

int Workspace::affordable(int wanted) {
  if (wanted <= known_to_fit_) return wanted;
  known_to_fit_ = MemoryPlan(space_, held()).vectors(wanted);
  return known_to_fit_;
}

const void* Workspace::upload(const void* words, Index bytes) {
  detail::grow(uploaded_, "minioverlap::linalg::uploaded", bytes);
  Kokkos::deep_copy(detail::part_of(uploaded_, 0, bytes),
                    detail::HostSpan<const char>(static_cast<const char*>(words), bytes));
  return uploaded_.data();
}

}  // namespace minioverlap
