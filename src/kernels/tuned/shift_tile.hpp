#pragma once

// The formula of reference_shift_update.hpp on a tile of reals, for several outputs at a time, so
// that each load from the window serves them all. shift_update.cpp calls it.

#include "core/simd.hpp"
#include "kernels/reference/shift_update.hpp"
#include "minioverlap/core/types.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// Consecutive reals of a vector, in Packs registers.
template <class Real, int Lanes, int Packs>
struct Tile {
  static constexpr int reals = Lanes * Packs;
  Pack<Real, Lanes> packs[Packs] = {};

  /// *this += factor x
  KOKKOS_FORCEINLINE_FUNCTION void add(Real factor, const Real* x) {
    MINIOVERLAP_UNROLL
    for (int p = 0; p < Packs; ++p) packs[p] += factor * load<Lanes>(x + p * Lanes);
  }
  KOKKOS_FORCEINLINE_FUNCTION void store_at(Real* x) const {
    MINIOVERLAP_UNROLL
    for (int p = 0; p < Packs; ++p) store(x + p * Lanes, packs[p]);
  }
};

/// x += sum_i carry_i g_i
template <class Tile, class Real>
KOKKOS_FORCEINLINE_FUNCTION void carry_states(const ShiftOperands<Real>& v, Index at) {
  Tile sum;
  for (int i = v.window; i < v.count - 1; ++i) {
    if (v.vectors(i).carry != 0) sum.add(v.vectors(i).carry, v.vectors(i).data + at);
  }
  Real* x = v.vectors(v.count - 1).data + at;
  sum.add(1, x);
  sum.store_at(x);
}

/// out_k = decay_k out_k + sum_j weights(j, k) u_j, from output `first` on, in groups of Group and
/// then of ever fewer. A driver may do work of its own in before_group().
template <class Tile, int Group, class Real, class Hook>
KOKKOS_FORCEINLINE_FUNCTION void add_window(const ShiftOperands<Real>& v, Index at, int first,
                                            const Hook& before_group) {
  for (; first + Group <= v.count; first += Group) {
    before_group();
    Tile sums[Group];
    for (int j = 0; j < v.window; ++j) {
      const Real* weights = &v.weights(j, first - v.first_output);
      MINIOVERLAP_UNROLL
      for (int k = 0; k < Group; ++k) sums[k].add(weights[k], v.vectors(j).data + at);
    }
    MINIOVERLAP_UNROLL
    for (int k = 0; k < Group; ++k) {
      const ShiftVector<Real> out = v.vectors(first + k);
      if (out.decay != 0) sums[k].add(out.decay, out.data + at);
      sums[k].store_at(out.data + at);
    }
  }
  if constexpr (Group > 1) add_window<Tile, Group / 2>(v, at, first, before_group);
}

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
