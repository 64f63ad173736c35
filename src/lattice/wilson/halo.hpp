#pragma once

#include "core/messages.hpp"
#include "lattice/wilson/site_layout.hpp"

namespace minioverlap::detail {

/// The half spinors that hops take from other ranks, and their exchange.
///
/// Where the lanes divide a distributed direction, most lanes of a face have their neighbours on
/// the same rank. Such a face is written straight into the halo, and only the lanes at the rank's
/// edge are swapped with the neighbours.
template <class Real>
class Halo {
 public:
  using Buffer = Kokkos::View<Real*>;

  Halo(const Geometry& geometry, const SiteLayout& layout);

  const Real* data() const { return received_.data(); }
  /// Where the face of a hop is to be written before start().
  Real* face(int hop) const { return faces_[hop].written.data(); }
  void start();
  void finish();

 private:
  struct Face {
    Buffer written, outgoing, incoming;
    Kokkos::View<int*> edge_lanes;  // empty if all lanes travel
    int to, from;
  };

  int lanes_;
  Buffer received_;
  std::array<Face, hop_count> faces_;
  Messages messages_;
};

}  // namespace minioverlap::detail
