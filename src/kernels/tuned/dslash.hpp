#pragma once

// The Wilson Dslash H for one outer site, that is, for one site in each SIMD lane. It is fused with
// the rest of a matvec:
//
//   out(n) = factor [g5] (psi(n) - kappa (H psi)(n)) + terms,
//   (H psi)(n) = sum_mu (1 - g_mu) U_mu(n) psi(n + mu) + (1 + g_mu) U_mu(n - mu)^+ psi(n - mu),
//
// where any clover term counts as a part of H. Each hop takes four steps:
//
//   project the neighbour to a half spinor     spin_projection.hpp
//   multiply it by the link                    link.hpp
//   fetch it from other lanes or the halo      neighbours.hpp, only at an edge
//   reconstruct four spins, and add them       hop_sum.hpp
//
// A hop is at an "edge" if it leaves the sub-lattice of its SIMD lane (see site_layout.hpp): for
// another lane, for another rank, or round the boundary in time.
//
// If the caches serve the neighbours, a site reads its four links, any clover term, 24 reals of psi
// and 24 of each term from memory, and writes 24.
//
// cpu/launch.hpp and gpu/launch.hpp both call Dslash::apply(), once the faces of the halo that the
// outer site reads have arrived. address_barrier() and load_barrier() are optimisation barriers,
// and change no value.

#include <type_traits>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/hops.hpp"
#include "kernels/tuned/arguments.hpp"
#include "kernels/tuned/fixed_rounding.hpp"
#include "kernels/tuned/hop_sum.hpp"
#include "kernels/tuned/link.hpp"
#include "kernels/tuned/neighbours.hpp"
#include "kernels/tuned/simd_field.hpp"
#include "kernels/tuned/site_clover.hpp"
#include "kernels/tuned/site_layout.hpp"
#include "kernels/tuned/spin_projection.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// Dslash::apply() calls a prefetch hook at about even intervals: before each of the two spins of a
/// hop, and before each of the four spins of the result. The hook's argument is one of
/// PrefetchPoint<0> to PrefetchPoint<19>. A CPU spreads its prefetches over them; a GPU does
/// nothing there.
inline constexpr int prefetch_points = 2 * hop_count + 4;
template <int Number>
using PrefetchPoint = std::integral_constant<int, Number>;

/// The coefficients of out = diagonal psi + hopping H psi + sum_t terms[t] term_t.
template <class Real>
struct MatvecWeights {
  KOKKOS_FORCEINLINE_FUNCTION MatvecWeights(const KernelMatvec<Real>& matvec, double kappa) {
    const double factor = matvec.factor();
    diagonal = static_cast<Real>(factor);
    hopping = static_cast<Real>(-factor * kappa);
    MINIOVERLAP_UNROLL
    for (int t = 0; t < max_terms; ++t) terms[t] = static_cast<Real>(matvec.coefficients(t));
  }

  Real diagonal, hopping;
  Real terms[max_terms];  // NOLINT: std::array is not available in device code
};

/// The outer sites for which a kernel is compiled. Those of the `interior` have one lane and read
/// no halo, so their kernel needs no test for an edge.
enum class Sites { any, interior };

/// Rows names the format of the links, as in link_storage.hpp.
template <class Real, int Lanes, int Rows, Sites Where = Sites::any>
class Dslash {
  static_assert(Where == Sites::any || Lanes == 1, "SIMD lanes meet edges without a halo too");
  using Arguments = StencilArguments<Real>;
  using Field = SimdField<Real, Lanes>;
  using ColourVector = typename Field::ColourVector;
  using Table = Neighbours<Real, Lanes>;
  using U = Link<Real, Lanes, Rows>;
  using Sum = HopSum<Real, Lanes>;

 public:
  /// Writes one outer site of one right-hand side's result, and returns its squared norm.
  template <class Hook>
  KOKKOS_FORCEINLINE_FUNCTION static double apply(const Arguments& args, Index outer_site, int rhs,
                                                  const Hook& prefetch_hook) {
    const KernelMatvec<Real>& matvec = args.matvecs[rhs];
    const WorkItem at{outer_site, rhs, Table::flags(args, outer_site)};
    // On a CPU the barriers keep the sum in memory, which leaves the registers to the link.
    Sum storage;
    Sum& sum = *address_barrier(&storage);

    add_hops<6, 7>(args, sum, at, prefetch_hook);  // in time, which HopSum needs first
    if (args.clover != nullptr) {
      const Real* psi = Field::spinor_at(matvec.in, outer_site);
      add_clover<Real, Lanes>(address_barrier(&storage)->spins,
                              clover_at<Lanes>(args.clover, outer_site), psi);
    }
    add_hops<0, 5>(args, sum, at, prefetch_hook);  // in space

    return lane_sum<Lanes>(write_result<0>(args, matvec, outer_site, *address_barrier(&storage),
                                           MatvecWeights<Real>(matvec, args.kappa), prefetch_hook));
  }

 private:
  /// Adds the hops from Hop to Last. The recursion is a loop whose index is known at compile time.
  template <int Hop, int Last, class Hook>
  KOKKOS_FORCEINLINE_FUNCTION static void add_hops(const Arguments& args, Sum& sum,
                                                   const WorkItem& at, const Hook& prefetch_hook) {
    // Most hops cross no edge. At the full SIMD width they are worth a second copy of the code, in
    // which the flags are known to be zero.
    constexpr bool has_second_copy = Lanes > 1 && Lanes == native_lanes<Real>;
    if (!has_second_copy || MINIOVERLAP_RARELY(at.flags & edge_flag(Hop))) {
      add_hop<Hop>(args, sum, at, prefetch_hook);
    } else {
      constexpr int no_flags = 0;
      add_hop<Hop>(args, sum, {at.outer_site, at.rhs, no_flags}, prefetch_hook);
    }
    if constexpr (Hop < Last) add_hops<Hop + 1, Last>(args, sum, at, prefetch_hook);
  }

  /// sum += (1 - g_mu) U_mu(n) psi(n + mu), or (1 + g_mu) U_mu(n - mu)^+ psi(n - mu).
  template <int Hop, class Hook>
  KOKKOS_FORCEINLINE_FUNCTION static void add_hop(const Arguments& args, Sum& sum,
                                                  const WorkItem& at, const Hook& prefetch_hook) {
    prefetch_hook(PrefetchPoint<2 * Hop>{});
    const Index neighbour = Where == Sites::interior
                                ? Table::table_entry(args, at.outer_site, Hop)
                                : Table::local_neighbour(args, at.outer_site, at.flags, Hop);
    load_barrier();
    const Real* psi = address_barrier(Field::spinor_at(args.matvecs[at.rhs].in, neighbour));
    const Index link_site = is_forward(Hop) ? at.outer_site : neighbour;
    const U u(address_barrier(link_at<Lanes, Rows>(args.links, link_site, direction_of(Hop))));
    sum.template add<Hop, 0>(transport_spin<Hop, 0>(args, u, psi, at));
    prefetch_hook(PrefetchPoint<2 * Hop + 1>{});
    sum.template add<Hop, 1>(transport_spin<Hop, 1>(args, u, psi, at));
  }

  /// One of the two spins of a hop's half spinor, times the link. The link of a backward hop is
  /// stored with the neighbour, so it acts before the half spinor crosses an edge, and that of a
  /// forward hop acts after. No link ever has to be permuted or sent.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION static ColourVector transport_spin(const Arguments& args, const U& u,
                                                                 const Real* psi,
                                                                 const WorkItem& at) {
    ColourVector h = project_spin<Hop, Spin, Lanes>(psi);
    if constexpr (!is_forward(Hop)) h = u.adjoint_times(h);
    if constexpr (Where == Sites::any) {
      if ((at.flags & edge_flag(Hop)) != 0) Table::template cross_edge<Hop, Spin>(args, h, at);
    } else if constexpr (is_in_time(Hop)) {
      Table::template apply_time_sign<Hop>(args, h, at);
    }
    if constexpr (is_forward(Hop)) h = u.times(h);
    return h;
  }

  /// Writes the spins of the result from Spin to 3. Returns their squared norm in each lane.
  template <int Spin, class Hook>
  KOKKOS_FORCEINLINE_FUNCTION static Pack<Real, Lanes> write_result(
      const Arguments& args, const KernelMatvec<Real>& matvec, Index outer_site, const Sum& sum,
      const MatvecWeights<Real>& weights, const Hook& prefetch_hook) {
    prefetch_hook(PrefetchPoint<2 * hop_count + Spin>{});
    if constexpr (Spin % 2 == 0) load_barrier();
    const Real* psi = Field::spinor_at(matvec.in, outer_site);
    const ColourVector hops = sum.template total<Spin>();
    ColourVector y = Field::each_colour([&](int c) MINIOVERLAP_INLINED {
      const typename Field::Z own = Field::load_complex(psi, 3 * Spin + c);
      return typename Field::Z{
          two_products<1>(own.re, weights.diagonal, hops.z[c].re, weights.hopping),
          two_products<1>(own.im, weights.diagonal, hops.z[c].im, weights.hopping)};
    });

    // This is spin Spin ^ spin_swap, in a form of which the four spins can share most.
    constexpr Index reals_per_spin = colour_vector_reals * Field::inner_length;
    const int swap = Spin < 2 ? args.spin_swap : -args.spin_swap;
    const Index target =
        Field::offset(outer_site, spinor_reals) + swap * reals_per_spin + Spin * reals_per_spin;
    MINIOVERLAP_UNROLL
    for (int t = 0; t < max_terms; ++t) {
      if (t >= matvec.term_count) continue;  // Clang does not always unroll a loop that breaks
      y = Field::each_colour([&](int c) MINIOVERLAP_INLINED {
        return y.z[c] + Field::load_complex(matvec.terms[t] + target, c).scaled(weights.terms[t]);
      });
    }
    // A term may be `out`, so no load can pass a store. A device therefore stores last of all, and
    // need not wait for the memory once for each spin.
    if constexpr (!on_device) Field::store_colours(matvec.out + target, y);

    Pack<Real, Lanes> squares = two_products<1>(y.z[0].re, y.z[0].re, y.z[0].im, y.z[0].im);
    MINIOVERLAP_UNROLL
    for (int c = 1; c < 3; ++c) squares = squares + y.z[c].re * y.z[c].re + y.z[c].im * y.z[c].im;
    if constexpr (Spin < 3) {
      squares += write_result<Spin + 1>(args, matvec, outer_site, sum, weights, prefetch_hook);
    }
    if constexpr (on_device) Field::store_colours(matvec.out + target, y);
    return squares;
  }
};

}  // namespace minioverlap::detail
