#pragma once

// The halo of the tuned stencil: the half spinors that its hops take from other ranks.
//
// Each hop in a partitioned dimension has a "face", which travels as one message for all right-hand
// sides. For the hop from +x, a rank packs its sites with the lowest x and sends them to the rank
// at -x, where the sites with the highest x read them:
//
//      rank at -x                       this rank                        rank at +x
//   . . . . . . r  <-- face of +x --  s . . . . . r  <-- face of +x --  s . . . . . .
//
// A face is a field in the layout of field_layout.hpp, with 12 reals for each right-hand side. Its
// inner length is the number of lanes that travel (see lane_permutations.hpp), or 32 with one lane.
//
// The life of a halo, as TunedStencil::launch() directs it:
//
//   1. pack_faces() in pack.hpp projects the input's surface to half spinors, in the send buffer.
//   2. prepare() queues the copy to the host, if MPI needs one. After a fence, start() posts the
//      receives and the sends.
//   3. The stencil computes the sites that need no halo. A CPU calls poll() between its chunks, and
//      takes up the sites of each face as it becomes ready. A GPU calls finish() after the
//      interior.
//   4. The other sites read the receive buffer in Neighbours::cross_edge(). Nothing is unpacked.
//
// In a solver the result of one matvec is the input of the next. The stencil then packs its result,
// and the halo is "sent ahead": it travels during the global sum of the norm, and the next matvec
// begins at step 3.
//
//   kernels   | pack | interior | surface, pack |        | interior | surface, pack |
//   halo             |======>|                    |==========>|                       |====
//   norm                                        |======>|                           |======
//
// All ranks must start and finish their halos alike. The layout must outlive the Halo.

#include <cstdint>
#include <vector>

#include "core/messages.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

class Halo {
 public:
  /// A set of faces. Bit h stands for the face of hop h.
  using Faces = Messages::Parts;
  static constexpr Faces all_faces = Messages::all;

  /// `real_bytes` is the size of the stencil's reals.
  Halo(const Geometry& geometry, const SiteLayout& layout, int real_bytes);

  /// Whether no dimension is partitioned.
  bool is_empty() const { return layout_.face_start.back() == 0; }
  /// Makes room for so many right-hand sides, after finishing any messages that are in flight.
  void reserve(int rhs_count);

  /// Where the kernels find a face, in a launch with so many right-hand sides.
  template <class Real>
  HaloFace<Real> face(int hop, int rhs_count) const {
    const Index first_byte = messages_of_one_rhs_[hop].begin * rhs_count;
    HaloFace<Real> result{};
    result.received = reinterpret_cast<const Real*>(received_.data() + first_byte);
    result.to_send = reinterpret_cast<Real*>(to_send_.data() + first_byte);
    result.lanes = travelling_lanes(hop);
    result.to_opposite_edge = to_opposite_edge(hop);
    return result;
  }
  const std::int32_t* permutations() const { return permutations_.data(); }

  /// Call it when the kernels that pack the faces have been queued. It does not wait.
  void prepare(int rhs_count);
  /// The size of all faces, as prepared.
  Index bytes() const { return messages_of_one_rhs_.back().end * rhs_count_; }
  /// Call it after a fence. It does not wait either.
  void start();
  /// Lets MPI advance the messages, and returns the faces that are ready. A face is ready when it
  /// has arrived, and the send buffer into which its sites will pack their results is free.
  Faces poll();
  /// The same, after waiting until one more message has come or gone.
  Faces wait_for_a_message();
  /// Waits for all messages.
  void finish();

 private:
  int travelling_lanes(int hop) const {
    return layout_.lanes / layout_.lane_grid[direction_of(hop)];
  }
  int to_opposite_edge(int hop) const;
  Faces ready_faces() const;

  const SiteLayout& layout_;
  /// For each hop, the two ranks, and the face's bytes in the buffers for one right-hand side.
  std::vector<Messages::Part> messages_of_one_rhs_;
  int rhs_count_ = 0;
  Kokkos::View<std::int32_t*> permutations_;
  Messages::Bytes to_send_, received_;
  Messages messages_;
};

}  // namespace minioverlap::detail
