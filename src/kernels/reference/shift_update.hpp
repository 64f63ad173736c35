#pragma once

// The shift update in its plain form, which specifies the tuned one. With x the solution, g_i the
// state of shift i, and u_j the Lanczos vectors of the window:
//
//   x   +=  sum_i carry_i g_i
//   out_k = decay_k out_k + sum_j weights(j, k) u_j,   for each g_i that is still needed, and for
//   x.
//
// A vector is a flat array of reals here, and one thread takes one real of all of them.

#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

template <class Real>
struct ShiftVector {
  Real* data;
  Real carry, decay;  // where one is zero, the vector is not read for it
};

template <class Real>
struct ShiftOperands {
  /// The window; the states that are no longer needed; the other states; the solution.
  Kokkos::View<const ShiftVector<Real>*, Kokkos::MemoryUnmanaged> vectors;
  /// For each vector of the window, and each output. The outputs are the last of the vectors.
  Kokkos::View<const Real**, Kokkos::LayoutRight, Kokkos::MemoryUnmanaged> weights;
  int window, first_output, count;
};

template <class Real>
void reference_shift_update(const ShiftOperands<Real>& v, Index reals) {
  Kokkos::parallel_for(
      "minioverlap::reference::shift_update", Range(0, reals), KOKKOS_LAMBDA(Index n) {
        Real carried = 0;
        for (int i = v.window; i < v.count - 1; ++i) {
          if (v.vectors(i).carry != 0) carried += v.vectors(i).carry * v.vectors(i).data[n];
        }
        v.vectors(v.count - 1).data[n] += carried;

        for (int k = v.first_output; k < v.count; ++k) {
          Real sum = 0;
          for (int j = 0; j < v.window; ++j) {
            sum += v.weights(j, k - v.first_output) * v.vectors(j).data[n];
          }
          const ShiftVector<Real> out = v.vectors(k);
          out.data[n] = out.decay == 0 ? sum : sum + out.decay * out.data[n];
        }
      });
}

}  // namespace minioverlap::detail
