#include "kernels/halo/halo.hpp"

#include <utility>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/halo/face_counts.hpp"
#include "kernels/halo/lane_permutations.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::detail {
namespace {

/// The stencil loads whole packs, also where fewer lanes travel, and so may read past a face's end.
constexpr Index overread_bytes = simd_bytes;

FaceCounts& face_counts() {
  static FaceCounts counts;
  return counts;
}

}  // namespace

FaceCounts faces_sent() { return face_counts(); }

Halo::Halo(const Geometry& geometry, const SiteLayout& layout, int real_bytes)
    : comm_(geometry.comm()),
      layout_(layout),
      permutations_(to_device("minioverlap::wilson::permutations",
                              lane_permutation_table(layout.lane_grid, real_bytes))),
      messages_(geometry.comm()) {
  Index next_byte = 0;
  for (int hop = 0; hop < hop_count; ++hop) {
    const Index outer_site_bytes = Index{half_spinor_reals} * travelling_lanes(hop) * real_bytes;
    Messages::Part message{};
    message.begin = next_byte;
    message.end = next_byte + layout.face_size(hop) * outer_site_bytes;
    message.to = geometry.neighbour_rank(direction_of(hop), -step_of(hop));
    message.from = geometry.neighbour_rank(direction_of(hop), step_of(hop));
    messages_of_one_rhs_.push_back(message);
    next_byte = message.end;
  }
}

int Halo::to_opposite_edge(int hop) const {
  const int mu = direction_of(hop);
  if (layout_.lane_grid[mu] == 1) return 0;
  const Coordinates& extents = layout_.outer_extents;
  const Index first_to_last = extents.index_of(Coordinates{}.with(mu, extents[mu] - 1));
  return static_cast<int>(-step_of(hop) * first_to_last);
}

const char* Halo::received_face(int hop, int rhs_count) const {
  if (held_[hop] != nullptr) return held_[hop];
  return received_.data() + messages_of_one_rhs_[hop].begin * rhs_count;
}

char* Halo::face_to_send(int hop, int rhs_count) const {
  // The face goes to the rank from which the opposite hop comes.
  if (held_[opposite_hop(hop)] != nullptr) return held_[opposite_hop(hop)];
  return to_send_.data() + messages_of_one_rhs_[hop].begin * rhs_count;
}

void Halo::share_faces_within_node(int rhs_count) {
  std::vector<SharedWindow::Slot> slots(hop_count);
  for (int hop = 0; hop < hop_count; ++hop) {
    const Messages::Part& message = messages_of_one_rhs_[hop];
    const Index face_bytes = (message.end - message.begin) * rhs_count;
    if (face_bytes > 0) slots[hop].bytes = face_bytes + overread_bytes;
    slots[hop].partner = message.from;
  }
  // The old window is given up first, so that its memory can serve the new one.
  window_ = SharedWindow();
  window_ = SharedWindow(comm_, slots);
  window_rhs_count_ = rhs_count;

  for (int hop = 0; hop < hop_count; ++hop) {
    const bool is_shared = window_.has(hop);
    held_[hop] = is_shared ? window_.own(hop) : nullptr;
    lent_[hop] = is_shared ? window_.of_partner(hop, opposite_hop(hop)) : nullptr;
    messages_of_one_rhs_[hop].receives_bytes = !is_shared;
    messages_of_one_rhs_[opposite_hop(hop)].sends_bytes = !is_shared;
  }
}

void Halo::reserve(int rhs_count) {
  finish();
  // The parts of these buffers whose faces are shared are never touched, and so take no memory.
  const Index size = messages_of_one_rhs_.back().end * rhs_count;
  grow(to_send_, "minioverlap::wilson::faces", size);
  grow(received_, "minioverlap::wilson::halo", size + overread_bytes);
  messages_.reserve(size);
}

void Halo::take_buffers(int rhs_count) {
  finish();
  if (rhs_count > window_rhs_count_) share_faces_within_node(rhs_count);
}

void Halo::prepare(int rhs_count) {
  rhs_count_ = rhs_count;
  const Index size = messages_of_one_rhs_.back().end * rhs_count;
  messages_.prepare(Messages::bytes_of(to_send_, size), Messages::bytes_of(received_, size));
}

Index Halo::bytes() const {
  Index of_one_rhs = 0;
  for (const Messages::Part& message : messages_of_one_rhs_) {
    if (message.sends_bytes) of_one_rhs += message.end - message.begin;
  }
  return of_one_rhs * rhs_count_;
}

void Halo::start() {
  const PhaseRegion region(Phase::halo);
  std::vector<Messages::Part> messages = messages_of_one_rhs_;
  for (Messages::Part& message : messages) {
    message.begin *= rhs_count_;
    message.end *= rhs_count_;
    if (message.begin == message.end) continue;
    if (message.sends_bytes) {
      ++face_counts().in_messages;
    } else {
      ++face_counts().in_shared_memory;
    }
  }
  window_.synchronise();
  std::swap(held_, lent_);
  messages_.start(messages);
}

Halo::Faces Halo::poll() {
  if (is_empty()) return all_faces;
  // This does not wait, so its time counts as the stencil's and not as the halo's.
  return advance(/*wait=*/false);
}

Halo::Faces Halo::wait_for_a_message() {
  if (is_empty()) return all_faces;
  const PhaseRegion region(Phase::halo);
  return advance(/*wait=*/true);
}

void Halo::finish() {
  if (is_empty()) return;
  const PhaseRegion region(Phase::halo);
  while (messages_.is_under_way()) advance(/*wait=*/true);
}

Halo::Faces Halo::advance(bool wait) {
  if (!messages_.is_under_way()) return all_faces;
  messages_.progress(wait);
  window_.synchronise();
  return ready_faces();
}

Halo::Faces Halo::ready_faces() const {
  // The sites that read the face of a hop pack their results into that of the opposite hop. Forward
  // hops have the even bits, so swapping adjacent bits turns each hop into its opposite.
  constexpr Faces even_bits = 0x55555555;
  const Faces sent = messages_.sent();
  const Faces opposite_sent = ((sent & even_bits) << 1) | ((sent >> 1) & even_bits);
  return messages_.received() & opposite_sent;
}

}  // namespace minioverlap::detail
