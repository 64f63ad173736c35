#include "minioverlap/linalg/workspace.hpp"

#include <algorithm>

#include "minioverlap/core/memory.hpp"

namespace minioverlap {

double* Workspace::address(int slot) {
  // Slots start on different cache sets, or a kernel that reads them all would evict its own data.
  const Index stagger = Index{slot % 16} * 32;
  if (slot >= static_cast<int>(slots_.size())) slots_.resize(slot + 1);
  if (slots_[slot].size() == 0) {
    slots_[slot] =
        detail::allocate<double>("minioverlap::linalg::workspace", space_.size + stagger + 1);
  }
  return slots_[slot].data() + stagger;
}

int Workspace::affordable(int wanted) {
  if (wanted <= known_to_fit_) return wanted;
  const auto held = std::count_if(slots_.begin(), slots_.end(),
                                  [](const Vector& slot) { return slot.size() > 0; });
  const double more = 0.85 * available_bytes(space_.comm) / (space_.bytes_per_vector() + 4096);
  const double count = std::min<double>(wanted, static_cast<double>(held) + more);
  known_to_fit_ = static_cast<int>(space_.comm.min(count));
  return known_to_fit_;
}

}  // namespace minioverlap
