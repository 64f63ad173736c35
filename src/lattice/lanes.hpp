#pragma once

// Access to the lanes of a SIMD pack of doubles, for device code that is written once for packs and
// for plain doubles. A plain double counts as a pack of one lane.

#include "core/target.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// Whether a link is loaded into a lane as it is, or as its adjoint.
enum class LinkForm { plain, adjoint };

template <class T>
inline constexpr int lanes_in = int{sizeof(T)} / int{sizeof(double)};

template <class T>
KOKKOS_FORCEINLINE_FUNCTION double lane_of(const T& pack, [[maybe_unused]] int lane) {
  if constexpr (lanes_in<T> == 1) {
    return pack;
  } else {
    return pack[lane];
  }
}

template <class T>
KOKKOS_FORCEINLINE_FUNCTION void set_lane(T& pack, [[maybe_unused]] int lane, double value) {
  if constexpr (lanes_in<T> == 1) {
    pack = value;
  } else {
    pack[lane] = value;
  }
}

template <class T>
KOKKOS_FORCEINLINE_FUNCTION ColourMatrix matrix_in_lane(const ColourMatrixOf<T>& all, int lane) {
  ColourMatrix one;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      one(i, j) = {lane_of(all(i, j).re, lane), lane_of(all(i, j).im, lane)};
    }
  }
  return one;
}

template <class T>
KOKKOS_FORCEINLINE_FUNCTION T square_root(T pack) {
  if constexpr (lanes_in<T> == 1) {
    return math::sqrt(pack);
  } else {
    for (int i = 0; i < lanes_in<T>; ++i) pack[i] = math::sqrt(pack[i]);
    return pack;
  }
}

/// Whether any lane is above zero.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION bool any_positive(const T& pack) {
  bool found = false;
  for (int i = 0; i < lanes_in<T>; ++i) found = found || lane_of(pack, i) > 0;
  return found;
}

}  // namespace minioverlap::detail
