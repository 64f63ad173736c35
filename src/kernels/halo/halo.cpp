#include "kernels/halo/halo.hpp"

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/halo/lane_permutations.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::detail {

Halo::Halo(const Geometry& geometry, const SiteLayout& layout, int real_bytes)
    : layout_(layout),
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

void Halo::reserve(int rhs_count) {
  finish();
  const Index size = messages_of_one_rhs_.back().end * rhs_count;
  grow(to_send_, "minioverlap::wilson::faces", size);
  // The stencil loads whole packs, also where fewer lanes travel, and so may read past the end.
  grow(received_, "minioverlap::wilson::halo", size + simd_bytes);
  messages_.reserve(size);
}

void Halo::prepare(int rhs_count) {
  rhs_count_ = rhs_count;
  messages_.prepare(Messages::bytes_of(to_send_, bytes()), Messages::bytes_of(received_, bytes()));
}

void Halo::start() {
  const PhaseRegion region(Phase::halo);
  std::vector<Messages::Part> messages = messages_of_one_rhs_;
  for (Messages::Part& message : messages) {
    message.begin *= rhs_count_;
    message.end *= rhs_count_;
  }
  messages_.start(messages);
}

Halo::Faces Halo::poll() {
  if (is_empty()) return all_faces;
  // This does not wait, so its time counts as the stencil's and not as the halo's.
  messages_.progress(/*wait=*/false);
  return ready_faces();
}

Halo::Faces Halo::wait_for_a_message() {
  if (is_empty()) return all_faces;
  const PhaseRegion region(Phase::halo);
  messages_.progress(/*wait=*/true);
  return ready_faces();
}

void Halo::finish() {
  if (is_empty()) return;
  const PhaseRegion region(Phase::halo);
  messages_.finish();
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
