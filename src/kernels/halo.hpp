#pragma once

#include "kernels/messages.hpp"
#include "kernels/operands.hpp"

namespace minioverlap::detail {

/// The half spinors that hops take from other ranks, and their exchange: one kernel packs all faces
/// of all columns, and each neighbour gets one message. A cell holds its columns side by side.
///
/// Where the lanes divide a distributed direction, most lanes of a face have their neighbours on
/// the same rank. Only the lanes at the rank's edge then travel.
template <class Real>
class Halo {
 public:
  Halo(const Geometry& geometry, const SiteLayout& layout);

  bool is_empty() const { return layout_.halo_start.back() == 0; }
  void reserve(int columns);
  const Real* data() const { return received_.data(); }

  /// Queues the packing, and returns at once.
  void start(const Queue& queue, const Operands<Real>& operands);
  /// Waits for the other ranks. What is queued next finds the halo complete.
  void finish(const Queue& queue);

 private:
  struct Face {
    int to, from;
    /// What travels, in reals for each column.
    Index begin, end;
    Kokkos::View<int*> edge_lanes;  // empty if all lanes travel
  };
  Index reals_before(int hop) const {
    return layout_.halo_start[hop] * half_spinor_reals * layout_.lanes;
  }
  void move_edge_lanes(const Queue& queue, bool arrived);

  const SiteLayout& layout_;
  std::array<Face, hop_count> faces_{};
  /// For each column: the faces, and after them any edge lanes on their own.
  Index reals_ = 0;
  int columns_ = 0;
  Kokkos::View<Real*> packed_, received_;
  Messages messages_;
};

}  // namespace minioverlap::detail
