#include "minioverlap/linalg/workspace.hpp"

#include <algorithm>

#include "core/simd.hpp"
#include "core/views.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/memory_plan.hpp"

namespace minioverlap {
namespace {

/// Enough for the coefficients of a window with a hundred shifts.
constexpr Index usual_upload_bytes = 1 << 15;

}  // namespace

void Workspace::allocate(const std::vector<int>& slots) {
  if (slots.empty()) return;
  const Index stride = detail::column_stride(space_.size);
  // Separate allocations start at different offsets, so that they do not share sets of the cache.
  const Index stagger = Index{slots[0] % 16} * 32;
  allocations_.push_back(detail::allocate<double>(
      "minioverlap::linalg::workspace", stagger + stride * static_cast<Index>(slots.size())));
  double* next = allocations_.back().data() + stagger;
  for (const int slot : slots) {
    slots_[slot] = next;
    next += stride;
  }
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
