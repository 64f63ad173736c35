#include "kernels/halo.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::detail {

/// Writes the half spinors that the hops take across the edges of the rank's box.
template <class Real, int Lanes>
struct FaceKernel : Operands<Real> {
  using C = Cells<Real, Lanes>;
  Real* packed;
  const int* sources;

  template <int Rows, int Hop>
  KOKKOS_FORCEINLINE_FUNCTION typename C::Colours transported(const typename C::Colours& h,
                                                              Index cell) const {
    using Link = typename C::template Link<Rows>;
    return Link(Link::at(this->links, cell, Hop / 2))
        .template transport<Hop>([&](int c) MINIOVERLAP_INLINED { return h.z[c]; });
  }

  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION void pack_spin(Real* half, const Real* psi, Index cell) const {
    const auto projected = [&](int c) MINIOVERLAP_INLINED {
      return C::template project<Hop, Spin>(psi, c);
    };
    typename C::Colours h{{projected(0), projected(1), projected(2)}};
    if constexpr (Hop % 2 == 1) {
      h = this->link_reals == 12 ? transported<2, Hop>(h, cell) : transported<3, Hop>(h, cell);
    }
    MINIOVERLAP_UNROLL
    for (int c = 0; c < 3; ++c) {
      C::put(half, 3 * Spin + c,
             C::in_other_lanes(h.z[c], this->template lanes_across<Lanes>(Hop)));
    }
  }

  template <int Hop = 0>
  KOKKOS_FORCEINLINE_FUNCTION void pack(int hop, Real* half, const Real* psi, Index cell) const {
    if (hop == Hop) {
      pack_spin<Hop, 0>(half, psi, cell);
      pack_spin<Hop, 1>(half, psi, cell);
    } else if constexpr (Hop + 1 < hop_count) {
      pack<Hop + 1>(hop, half, psi, cell);
    }
  }

  /// Cells ahead whose data is requested, since a face is seldom in cache.
  static constexpr int ahead = 4;
  Index count;

  KOKKOS_INLINE_FUNCTION void operator()(Index i) const {
    const Index cell = sources[i] / hop_count;
    const int later = Lanes > 1 ? sources[i + ahead < count ? i + ahead : i] : 0;
    const int later_hop = later % hop_count;
    if (later_hop % 2 == 1) {
      prefetch<12 * C::run>(this->links + C::offset(later / hop_count, 4 * this->link_reals) +
                            later_hop / 2 * this->link_reals * C::run);
    }
    Real* halves = packed + C::offset(i, half_spinor_reals * this->column_count);
    for (int c = 0; c < this->column_count; ++c) {
      const Real* in = this->columns[c].in;
      if constexpr (Lanes > 1) {
        constexpr int half = half_spinor_reals * C::run;
        if (later_hop != 7) prefetch<half>(in + C::offset(later / hop_count, spinor_reals));
        if (later_hop != 6) prefetch<half>(in + C::offset(later / hop_count, spinor_reals) + half);
      }
      pack(sources[i] % hop_count, halves + c * half_spinor_reals * C::run,
           in + C::offset(cell, spinor_reals), cell);
    }
  }
};

/// Gathers the edge lanes of a packed face; or makes the face of the halo from it and from the
/// edge lanes that have arrived.
template <class Real>
struct EdgeLaneKernel {
  const Real* packed;
  Real* edge;
  Real* halo;  // null to gather
  const int* edge_lanes;
  int lanes, count;

  KOKKOS_FUNCTION void operator()(Index pack) const {
    if (halo == nullptr) {
      for (int i = 0; i < count; ++i) edge[pack * count + i] = packed[pack * lanes + edge_lanes[i]];
      return;
    }
    for (int i = 0; i < lanes; ++i) halo[pack * lanes + i] = packed[pack * lanes + i];
    for (int i = 0; i < count; ++i) halo[pack * lanes + edge_lanes[i]] = edge[pack * count + i];
  }
};

template <class Real>
Halo<Real>::Halo(const Geometry& geometry, const SiteLayout& layout)
    : layout_(layout), reals_(reals_before(hop_count)), messages_(geometry.comm()) {
  for (int hop = 0; hop < hop_count; ++hop) {
    const int mu = hop / 2;
    Face& face = faces_[hop];
    face = {geometry.neighbour_rank(mu, -step_of(hop)),
            geometry.neighbour_rank(mu, step_of(hop)),
            reals_before(hop),
            reals_before(hop + 1),
            {}};
    const int cuts = layout.lane_grid[mu];
    if (cuts == 1 || !geometry.is_distributed(mu)) continue;
    std::vector<int> edge;
    for (int lane = 0; lane < layout.lanes; ++lane) {
      if (layout.lane_grid.site_at(lane)[mu] == (step_of(hop) > 0 ? cuts - 1 : 0)) {
        edge.push_back(lane);
      }
    }
    face.edge_lanes = to_device("minioverlap::wilson::edge_lanes", edge);
    const Index travelling = (face.end - face.begin) / cuts;
    face.begin = reals_;
    face.end = reals_ += travelling;
  }
}

template <class Real>
void Halo<Real>::reserve(int columns) {
  grow(packed_, "minioverlap::wilson::packed", reals_ * columns);
  grow(received_, "minioverlap::wilson::halo", reals_ * columns);
  messages_.reserve(reals_ * columns * static_cast<Index>(sizeof(Real)));
}

template <class Real>
void Halo<Real>::move_edge_lanes(const Queue& queue, bool arrived) {
  for (int hop = 0; hop < hop_count; ++hop) {
    const Face& face = faces_[hop];
    if (face.edge_lanes.size() == 0) continue;
    const Index first = reals_before(hop) * columns_;
    const Index packs = (reals_before(hop + 1) * columns_ - first) / layout_.lanes;
    Kokkos::parallel_for(
        "minioverlap::wilson::edge_lanes", Range(queue, 0, packs),
        EdgeLaneKernel<Real>{packed_.data() + first,
                             (arrived ? received_ : packed_).data() + face.begin * columns_,
                             arrived ? received_.data() + first : nullptr, face.edge_lanes.data(),
                             layout_.lanes, static_cast<int>(face.edge_lanes.size())});
  }
}

template <class Real>
void Halo<Real>::start(const Queue& queue, const Operands<Real>& operands) {
  const PhaseRegion region(Phase::halo);
  columns_ = operands.column_count;
  const Index cells = layout_.halo_start.back();
  with_lanes<Real>(layout_.lanes, [&](auto lanes) {
    Kokkos::parallel_for("minioverlap::wilson::pack_faces", large_kernel_range(queue, 0, cells),
                         FaceKernel<Real, decltype(lanes)::value>{
                             operands, packed_.data(), layout_.halo_sources.data(), cells});
  });
  move_edge_lanes(queue, false);
  messages_.prepare(queue, Messages::bytes_of(packed_, reals_ * columns_));
}

template <class Real>
void Halo<Real>::finish(const Queue& queue) {
  const PhaseRegion region(Phase::halo);
  const Index bytes = columns_ * static_cast<Index>(sizeof(Real));
  std::vector<Messages::Part> parts;
  for (const Face& f : faces_) parts.push_back({f.begin * bytes, f.end * bytes, f.to, f.from});
  messages_.exchange(queue, Messages::bytes_of(packed_, reals_ * columns_),
                     Messages::bytes_of(received_, reals_ * columns_), parts);
  move_edge_lanes(queue, true);
}

template class Halo<double>;
template class Halo<float>;

}  // namespace minioverlap::detail
