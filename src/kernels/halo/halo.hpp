#pragma once

// The halo of the tuned stencil: the half spinors that its hops take from other ranks. A half
// spinor is the two combinations of the four spins that a hop uses, each with three colours.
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
//      For a backward hop it also multiplies them by U^+, since that link is the sender's.
//   2. prepare() queues the copy to the host, if MPI needs one. After a fence, start() posts the
//      sends and then the receives. The calls of MPI are in core/messages.cpp.
//   3. The stencil computes the sites that need no halo. A CPU calls poll() between its chunks, and
//      takes up the sites of each face as it becomes ready. A GPU calls finish() after the
//      interior.
//   4. The other sites read the receive buffer in Neighbours::cross_edge(). Nothing is unpacked.
//
// In Lanczos on Q^2 the result of one matvec is the input of the next. The stencil then packs its
// result, and the halo is "sent ahead": it travels during the global sum of the norm, and the next
// matvec begins at step 3. krylov/lanczos.cpp asks for that with `feeds_next`. A CPU then packs in
// StencilKernel::pack_result(), and a GPU in pack_faces(). TunedStencil starts the messages in
// sum_norms_and_send_ahead(), and recognises them at the next launch in halo_was_sent_ahead().
//
//   kernels   | pack | interior | surface, pack |        | interior | surface, pack |
//   halo             |======>|                    |==========>|                       |====
//   norm                                        |======>|                           |======
//
// Between CPU ranks of one node, a face is not copied. The two faces that cross a boundary in
// opposite directions share two buffers in shared memory, and each neighbour holds one. A rank
// packs into the buffer that it holds. At start() they trade buffers, and the message between them
// is empty: it says only that the buffer has been handed over. A site then reads its half spinor in
// the new buffer, and packs its result, which is for the same neighbour, into the very same place:
//
//                 matvec 1             matvec 2             matvec 3
//   this rank   | read A, pack A |   | read B, pack B |   | read A, pack A |
//                                  X                    X
//   neighbour   | read B, pack B |   | read A, pack A |   | read B, pack B |
//
// No rank touches a buffer that it does not hold, so none can overwrite what another still reads.
// The bytes of a face are the same on both paths, and each pair of neighbours has its own path.
//
// All ranks must start and finish their halos alike. The layout must outlive the Halo.

#include <array>
#include <cstdint>
#include <vector>

#include "core/messages.hpp"
#include "core/shared_window.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "minioverlap/core/communicator.hpp"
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
  /// Call it before an input's faces are packed. It waits for a halo that was sent ahead in vain,
  /// which may still be using the buffers, and asks for shared memory if more is needed.
  /// Collective.
  void take_buffers(int rhs_count);

  /// Where the kernels find a face, in a launch with so many right-hand sides. The answer holds
  /// until the next reserve(), take_buffers() or start().
  template <class Real>
  HaloFace<Real> face(int hop, int rhs_count) const {
    HaloFace<Real> result{};
    result.received = reinterpret_cast<const Real*>(received_face(hop, rhs_count));
    result.to_send = reinterpret_cast<Real*>(face_to_send(hop, rhs_count));
    result.lanes = travelling_lanes(hop);
    result.to_opposite_edge = to_opposite_edge(hop);
    return result;
  }
  const std::int32_t* permutations() const { return permutations_.data(); }

  /// Call it when the kernels that pack the faces have been queued. It does not wait.
  void prepare(int rhs_count);
  /// The size of the faces that leave in messages, as prepared.
  Index bytes() const;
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
  const char* received_face(int hop, int rhs_count) const;
  char* face_to_send(int hop, int rhs_count) const;
  void share_faces_within_node(int rhs_count);
  Faces advance(bool wait);
  Faces ready_faces() const;

  Communicator comm_;
  const SiteLayout& layout_;
  /// For each hop, the two ranks, and the face's bytes in the buffers for one right-hand side.
  std::vector<Messages::Part> messages_of_one_rhs_;
  int rhs_count_ = 0;
  Kokkos::View<std::int32_t*> permutations_;
  Messages::Bytes to_send_, received_;
  SharedWindow window_;
  /// The window was asked for with so many right-hand sides.
  int window_rhs_count_ = 0;
  /// For each hop, the two buffers that this rank shares with the rank from which the hop comes:
  /// the one that it holds, and the one that the other holds. They are null if messages carry the
  /// faces.
  std::array<char*, hop_count> held_{}, lent_{};
  Messages messages_;
};

}  // namespace minioverlap::detail
