#include "lattice/wilson/stencil.hpp"

#include "lattice/wilson/kernels.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap::detail {

template <class Real>
Stencil<Real>::Stencil(const Geometry& geometry, const WilsonOptions& options, int max_lanes,
                       int link_reals)
    : geometry_(geometry),
      options_(options),
      layout_(geometry, max_lanes, sizeof(Real)),
      link_reals_(link_reals),
      links_(allocate<Real>("minioverlap::wilson::links", layout_.slots() * 4 * link_reals)),
      halo_(geometry, layout_) {
  Kokkos::deep_copy(links_, Real{0});
  std::vector<LaneIndex<Real>> sources;
  for (int hop = 0; hop < hop_count; ++hop) {
    for (int lane = 0; lane < layout_.lanes; ++lane) {
      sources.push_back(layout_.lane_across(lane, hop));
    }
  }
  lane_sources_ = to_device("minioverlap::wilson::lane_sources", sources);
}

template <class Real>
template <int Lanes>
void Stencil<Real>::start_halo(const VectorOf<Real>& in) {
  for (int hop = 0; hop < hop_count; ++hop) {
    const auto& cells = layout_.face_cells[hop];
    if (cells.size() == 0) continue;
    const FaceKernel<Real, Lanes> kernel{{in.data(), links_.data(), link_reals_},
                                         halo_.face(hop),
                                         cells.data(),
                                         lane_sources_.data(),
                                         hop};
    Kokkos::parallel_for("minioverlap::wilson::pack_face", Range(0, cells.size()), kernel);
  }
  halo_.start();
}

template <class Real>
template <int Lanes>
double Stencil<Real>::sweep(const VectorOf<Real>& out, double factor, const VectorOf<Real>& in,
                            Terms<Real> terms, bool hermitian) {
  StencilKernel<Real, Lanes> kernel{};
  kernel.psi = in.data();
  kernel.links = links_.data();
  kernel.link_reals = link_reals_;
  kernel.out = out.data();
  kernel.halo = halo_.data();
  kernel.neighbours = layout_.neighbours.data();
  kernel.lane_sources = lane_sources_.data();
  kernel.cells = layout_.cells;
  kernel.diagonal = static_cast<Real>(factor);
  kernel.off_diagonal = static_cast<Real>(-factor * options_.kappa);
  kernel.spin_swap = hermitian ? 6 : 0;
  const Real boundary = options_.time_boundary == TimeBoundary::antiperiodic ? -2 : 2;
  const int time_rank = geometry_.position()[time_direction];
  kernel.time_edge[0] = time_rank == geometry_.grid()[time_direction] - 1 ? boundary : 2;
  kernel.time_edge[1] = time_rank == 0 ? boundary : 2;
  for (const auto& term : terms) {
    if (term.coefficient == 0) continue;
    kernel.coefficients[kernel.term_count] = static_cast<Real>(term.coefficient);
    kernel.terms[kernel.term_count++] = term.vector.data();
  }

  const auto compute = [&kernel](const char* label, Index begin, Index end) {
    kernel.begin = begin;
    kernel.end = end;
    const Index items = (end - begin + kernel.batch - 1) / kernel.batch;
    double squared_norm = 0;
    if (items > 0)
      Kokkos::parallel_reduce(label, large_kernel_range({}, 0, items), kernel, squared_norm);
    return squared_norm;
  };

  // The halo travels while the interior is computed.
  start_halo<Lanes>(in);
  const double interior = compute("minioverlap::wilson::interior", 0, layout_.interior_cells);
  halo_.finish();
  const double surface =
      compute("minioverlap::wilson::surface", layout_.interior_cells, layout_.cells);
  return geometry_.comm().sum(interior + surface);
}

template <class Real>
double Stencil<Real>::apply(const VectorOf<Real>& out, double factor, const VectorOf<Real>& in,
                            Terms<Real> terms, bool hermitian) {
  const std::size_t size = layout_.slots() * spinor_reals;
  if (in.size() != size || out.size() != size || in.data() == out.data() ||
      terms.size() > max_terms) {
    throw InputError("apply() takes two distinct vectors of this operator and at most three terms");
  }
  return with_lanes<Real>(layout_.lanes, [&](auto lanes) {
    return this->template sweep<decltype(lanes)::value>(out, factor, in, terms, hermitian);
  });
}

template <class Real>
void Stencil<Real>::exchange_halo(const VectorOf<Real>& in) {
  with_lanes<Real>(layout_.lanes,
                   [&](auto lanes) { this->template start_halo<decltype(lanes)::value>(in); });
  halo_.finish();
}

template class Stencil<double>;
template class Stencil<float>;

}  // namespace minioverlap::detail
