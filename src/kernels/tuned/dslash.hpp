#pragma once

// The physics of the tuned stencil, for one site in each SIMD lane:
//
//   out(n) = factor [g5] (psi(n) - kappa (H psi)(n)) + terms,
//   (H psi)(n) = sum_mu (1 - g_mu) U_mu(n) psi(n + mu) + (1 + g_mu) U_mu(n - mu)^+ psi(n - mu),
//
// with any clover term as a part of H. A site reads 48 or 72 reals of links, 72 of a clover term,
// 24 of psi and 24 of each term, and writes 24. cpu_sweep.hpp and device_sweep.hpp call it.

#include <type_traits>

#include "core/simd.hpp"
#include "kernels/tuned/cpu/avx2_link.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/neighbourhood.hpp"
#include "kernels/tuned/site_clover.hpp"
#include "kernels/tuned/spinor.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// Site::apply() pauses so many times, at about even intervals, and a driver may then do work of
/// its own: it is called with Pause<0> to Pause<19>.
inline constexpr int pause_count = 2 * hop_count + 4;
template <int Number>
using Pause = std::integral_constant<int, Number>;

template <class Real, int Lanes, int Rows>
struct Site : Neighbourhood<Real, Lanes, Rows> {
  using C = Cells<Real, Lanes>;
  using Colours = typename C::Colours;
  using U = LinkFor<Real, Lanes, Rows>;
  using Sum = HopSum<Real, Lanes>;

  struct Weights {
    KOKKOS_FORCEINLINE_FUNCTION Weights(const KernelMatvec<Real>& x, double kappa) {
      const double factor = x.factor();
      diagonal = static_cast<Real>(factor);
      hopping = static_cast<Real>(-factor * kappa);
      MINIOVERLAP_UNROLL
      for (int t = 0; t < max_terms; ++t) terms[t] = static_cast<Real>(x.coefficients[t]());
    }
    Real diagonal, hopping, terms[max_terms];  // NOLINT: std::array is not available in device code
  };

  /// Writes one cell of a column's result, and returns its squared norm.
  template <class Driver>
  KOKKOS_FORCEINLINE_FUNCTION double apply(Index cell, int column, const Driver& pause) const {
    const KernelMatvec<Real>& x = this->columns[column];
    const Place at{cell, column, this->flags(cell)};
    Sum storage;  // on a CPU it stays in memory
    Sum& sum = *opaque(&storage);
    add_hops<6, 7>(sum, at, pause);
    if (this->clover != nullptr) {
      add_clover<Real, Lanes>(sum.spins, this->clover_of(cell), this->spinor(x.in, cell));
    }
    add_hops<0, 5>(sum, at, pause);
    return lane_sum<Lanes>(finish<0>(x, cell, *opaque(&storage), Weights(x, this->kappa), pause));
  }

  template <int Hop, int Last, class Driver>
  KOKKOS_FORCEINLINE_FUNCTION void add_hops(Sum& sum, const Place& at, const Driver& pause) const {
    // Most hops cross no edge. At the full width of SIMD they are worth code without that test.
    if (Lanes == 1 || Lanes < native_lanes<Real> || MINIOVERLAP_RARELY(at.flags & edge_flag(Hop))) {
      add_hop<Hop>(sum, at, pause);
    } else {
      add_hop<Hop>(sum, {at.cell, at.column, 0}, pause);
    }
    if constexpr (Hop < Last) add_hops<Hop + 1, Last>(sum, at, pause);
  }

  /// sum += (1 -+ g_mu) U psi(n +- mu)
  template <int Hop, class Driver>
  KOKKOS_FORCEINLINE_FUNCTION void add_hop(Sum& sum, const Place& at, const Driver& pause) const {
    pause(Pause<2 * Hop>{});
    const Index next = this->neighbour(at.cell, at.flags, Hop);
    const Real* psi = opaque(this->spinor(this->columns[at.column].in, next));
    const U u(opaque(this->link(Hop % 2 == 0 ? at.cell : next, Hop / 2)));
    sum.template add<Hop, 0>(half_spinor<Hop, 0>(u, psi, at));
    pause(Pause<2 * Hop + 1>{});
    sum.template add<Hop, 1>(half_spinor<Hop, 1>(u, psi, at));
  }

  /// One of the two spins that a hop moves. The link of a backward hop lives with the neighbour, so
  /// it acts before the half spinor comes to this site.
  template <int Hop, int Spin>
  KOKKOS_FORCEINLINE_FUNCTION Colours half_spinor(const U& u, const Real* psi,
                                                  const Place& at) const {
    Colours h = C::template project<Hop, Spin>(psi);
    if constexpr (Hop % 2 == 1) h = u.template times<true>(h);
    if ((at.flags & edge_flag(Hop)) != 0) this->template cross_edge<Hop, Spin>(h, at);
    if constexpr (Hop % 2 == 0) h = u.template times<false>(h);
    return h;
  }

  /// Writes the result from one spin on. Returns its squared norm in each lane.
  template <int Spin, class Driver>
  KOKKOS_FORCEINLINE_FUNCTION Pack<Real, Lanes> finish(const KernelMatvec<Real>& x, Index cell,
                                                       const Sum& sum, const Weights& weights,
                                                       const Driver& pause) const {
    pause(Pause<2 * hop_count + Spin>{});
    const Real* psi = this->spinor(x.in, cell);
    const Colours hops = sum.template total<Spin>();
    Colours y = C::each_colour([&](int c) MINIOVERLAP_INLINED {
      return hops.z[c].scaled(weights.hopping) + C::get(psi, 3 * Spin + c).scaled(weights.diagonal);
    });
    const Index target = C::offset(cell, spinor_reals) + 6 * C::run * (Spin ^ this->spin_swap);
    MINIOVERLAP_UNROLL
    for (int t = 0; t < max_terms; ++t) {
      if (t >= x.term_count) continue;  // Clang does not always unroll a loop that breaks
      y = C::each_colour([&](int c) MINIOVERLAP_INLINED {
        return y.z[c] + C::get(x.terms[t] + target, c).scaled(weights.terms[t]);
      });
    }
    C::put_spin(x.out + target, y);

    Pack<Real, Lanes> squares = y.z[0].abs2();
    MINIOVERLAP_UNROLL
    for (int c = 1; c < 3; ++c) squares = squares + y.z[c].re * y.z[c].re + y.z[c].im * y.z[c].im;
    if constexpr (Spin < 3) squares += finish<Spin + 1>(x, cell, sum, weights, pause);
    return squares;
  }
};

}  // namespace minioverlap::detail
