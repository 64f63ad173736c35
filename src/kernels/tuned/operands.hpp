#pragma once

// What the tuned kernels are given: plain data, to be passed by value.

#include <cstdint>

#include "kernels/tuned/layout.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
/// The edge of the box that one hop crosses. Its half spinors lie as a field does, with the columns
/// of a cell side by side, but only with the lanes that travel.
template <class Real>
struct Face {
  const Real* received;
  Real* to_send;
  /// Fewer than the stencil's if those divide this direction: the others' neighbours are local.
  int lanes;
  /// How many cells further on those local neighbours are.
  int wrap;
};

/// The permutations of lanes that each hop needs at an edge, as for permute_words().
enum Permutation { across_lanes, into_face, out_of_face, permutation_count };

template <class Real>
struct Operands {
  KernelMatvec<Real> columns[max_batch];
  int column_count;

  const int* neighbours;
  const Real* links;
  int link_rows;
  const Real* clover;  // or null
  double kappa;
  Real time_edge[2];  // the sign of a hop in time that leaves the rank's box
  int spin_swap;      // 2 for g5, else 0

  Face<Real> faces[hop_count];
  const std::int32_t* permutations;
};
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace minioverlap::detail
