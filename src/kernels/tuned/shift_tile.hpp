#pragma once

// The arithmetic of the tuned shift update, for one "tile": a few reals of every
// vector. It is the formula of reference/shift_update.hpp, but sums a group of outputs at a time in
// registers, so that each load from the window serves them all. cpu/shift_update.hpp and
// gpu/shift_update.hpp launch it.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "kernels/shift_operands.hpp"
#include "minioverlap/core/types.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

inline constexpr const char* shift_update_label = "minioverlap::linalg::shift_update";

/// Reals of a vector, in Packs registers. Each pack starts Stride reals after the one before.
template <class Real, int Lanes, int Packs, int Stride = Lanes>
struct Tile {
  static constexpr int reals = Lanes * Packs;
  Pack<Real, Lanes> packs[Packs] = {};

  /// *this += factor x
  KOKKOS_FORCEINLINE_FUNCTION void add(Real factor, const Real* x) {
    MINIOVERLAP_UNROLL
    for (int p = 0; p < Packs; ++p) packs[p] += factor * load<Lanes>(x + p * Stride);
  }
  KOKKOS_FORCEINLINE_FUNCTION void store_at(Real* x) const {
    MINIOVERLAP_UNROLL
    for (int p = 0; p < Packs; ++p) store(x + p * Stride, packs[p]);
  }
};

/// x += sum_i carry_i g_i, for the tile that starts at real `at`.
template <class Tile, class Real>
KOKKOS_FORCEINLINE_FUNCTION void add_directions_to_solution(const ShiftOperands<Real>& v,
                                                            Index at) {
  Tile sum;
  for (int i = v.window; i < v.count - 1; ++i) {
    if (v.vectors(i).carry != 0) sum.add(v.vectors(i).carry, v.vectors(i).data + at);
  }
  Real* x = v.vectors(v.count - 1).data + at;
  sum.add(1, x);
  sum.store_at(x);
}

/// out_k = decay_k out_k + sum_j weights(j, k) u_j, for Group vectors from `first` on. It calls the
/// hook before each u_j.
template <class Tile, int Group, class Real, class Hook>
KOKKOS_FORCEINLINE_FUNCTION void add_window_to_group(const ShiftOperands<Real>& v, Index at,
                                                     int first, const Hook& prefetch_hook) {
  Tile sums[Group];
  const Index outputs = v.count - v.first_output;
  for (int j = 0; j < v.window; ++j) {
    prefetch_hook();
    const Real* weights = v.weights.data() + j * outputs + (first - v.first_output);
    // Without the optimisation barrier, compilers keep an offset in a register for each pack.
    const Real* u = address_barrier(v.vectors(j).data + at);
    MINIOVERLAP_UNROLL
    for (int k = 0; k < Group; ++k) sums[k].add(weights[k], u);
  }
  MINIOVERLAP_UNROLL
  for (int k = 0; k < Group; ++k) {
    const Real decay = v.vectors(first + k).decay;
    Real* out = address_barrier(v.vectors(first + k).data + at);
    if (decay != 0) sums[k].add(decay, out);
    sums[k].store_at(out);
  }
}

/// The same for all vectors from `first` on: in groups of Group, and what is left in ever smaller
/// groups.
template <class Tile, int Group, class Real, class Hook>
KOKKOS_FORCEINLINE_FUNCTION void add_window_to_outputs(const ShiftOperands<Real>& v, Index at,
                                                       int first, const Hook& prefetch_hook) {
  for (; first + Group <= v.count; first += Group) {
    add_window_to_group<Tile, Group>(v, at, first, prefetch_hook);
  }
  if constexpr (Group > 1) add_window_to_outputs<Tile, Group / 2>(v, at, first, prefetch_hook);
}

/// The kernel whose tile is one real: for the few reals that fill no larger tile.
template <class Real>
struct ShiftUpdateByReal {
  ShiftOperands<Real> v;

  KOKKOS_FUNCTION void operator()(Index at) const {
    using Sum = Tile<Real, 1, 1>;
    constexpr int group = 8;
    const auto no_prefetching = [] {};
    add_directions_to_solution<Sum>(v, at);
    add_window_to_outputs<Sum, group>(v, at, v.first_output, no_prefetching);
  }
};

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
