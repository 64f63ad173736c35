#include "lattice/wilson/halo.hpp"

namespace minioverlap::detail {

/// Copies some lanes of every pack of a face to or from a dense buffer.
template <class Real>
void copy_lanes(const Kokkos::View<Real*>& face, int lanes, const Kokkos::View<int*>& chosen,
                const Kokkos::View<Real*>& dense, bool into_face) {
  const int count = static_cast<int>(chosen.size());
  if (count == 0) return;
  Kokkos::parallel_for(
      "minioverlap::wilson::edge_lanes", Range(0, face.size() / lanes), KOKKOS_LAMBDA(Index pack) {
        for (int i = 0; i < count; ++i) {
          Real& in_face = face(pack * lanes + chosen(i));
          Real& in_dense = dense(pack * count + i);
          (into_face ? in_face : in_dense) = into_face ? in_dense : in_face;
        }
      });
}

template <class Real>
Halo<Real>::Halo(const Geometry& geometry, const SiteLayout& layout)
    : lanes_(layout.lanes),
      received_("minioverlap::wilson::halo", layout.halo_start.back() * half_spinor_reals * lanes_),
      messages_(geometry.comm()) {
  for (int hop = 0; hop < hop_count; ++hop) {
    const int mu = hop / 2;
    if (!geometry.is_distributed(mu)) continue;
    const Index reals_per_cell = Index{half_spinor_reals} * lanes_;
    const Buffer part =
        Kokkos::subview(received_, std::make_pair(layout.halo_start[hop] * reals_per_cell,
                                                  layout.halo_start[hop + 1] * reals_per_cell));
    Face& face = faces_[hop];
    const int cuts = layout.lane_grid[mu];
    face.outgoing = Buffer("minioverlap::wilson::outgoing", part.size() / cuts);
    face.written = cuts == 1 ? face.outgoing : part;
    face.incoming = cuts == 1 ? part : Buffer("minioverlap::wilson::incoming", part.size() / cuts);
    if (cuts > 1) {
      std::vector<int> edge;
      for (int lane = 0; lane < lanes_; ++lane) {
        const int place = layout.lane_grid.site_at(lane)[mu];
        if (place == (step_of(hop) > 0 ? cuts - 1 : 0)) edge.push_back(lane);
      }
      face.edge_lanes = to_device("minioverlap::wilson::edge_lanes", edge);
    }
    face.to = geometry.neighbour_rank(mu, -step_of(hop));
    face.from = geometry.neighbour_rank(mu, step_of(hop));
  }
}

template <class Real>
void Halo<Real>::start() {
  for (const Face& f : faces_) copy_lanes(f.written, lanes_, f.edge_lanes, f.outgoing, false);
}

template <class Real>
void Halo<Real>::finish() {
  for (const Face& f : faces_) {
    if (f.outgoing.size() == 0) continue;
    const auto sent = Messages::bytes_of(f.outgoing, f.outgoing.size());
    messages_.prepare({}, sent);
    messages_.exchange({}, sent, Messages::bytes_of(f.incoming, f.incoming.size()),
                       {{0, static_cast<Index>(sent.size()), f.to, f.from}});
    Kokkos::fence();
  }
  for (const Face& f : faces_) copy_lanes(f.written, lanes_, f.edge_lanes, f.incoming, true);
}

template class Halo<double>;
template class Halo<float>;

}  // namespace minioverlap::detail
