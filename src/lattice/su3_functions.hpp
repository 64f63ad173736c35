#pragma once

// Functions of 3x3 matrices. T is double, or a SIMD pack with a matrix in each lane.

#include "kernels/target.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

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
    for (int j = 0; j < 3; ++j)
      one(i, j) = {lane_of(all(i, j).re, lane), lane_of(all(i, j).im, lane)};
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

template <class T>
KOKKOS_FORCEINLINE_FUNCTION bool any_positive(const T& pack) {
  bool found = false;
  for (int i = 0; i < lanes_in<T>; ++i) found = found || lane_of(pack, i) > 0;
  return found;
}

/// Gram-Schmidt on the first two rows; the third follows from them.
template <class T>
KOKKOS_INLINE_FUNCTION void project_to_su3(ColourMatrixOf<T>& u) {
  for (int row = 0; row < 2; ++row) {
    if (row == 1) {
      ComplexOf<T> overlap{};
      for (int j = 0; j < 3; ++j) overlap = overlap.plus_product(u(0, j).conj(), u(1, j));
      for (int j = 0; j < 3; ++j) u(1, j) = u(1, j) - overlap * u(0, j);
    }
    const T norm = square_root(u(row, 0).abs2() + u(row, 1).abs2() + u(row, 2).abs2());
    for (int j = 0; j < 3; ++j) u(row, j) = u(row, j).scaled(1. / norm);
  }
  u.rebuild_last_row();
}

}  // namespace minioverlap::detail
