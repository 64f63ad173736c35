#pragma once

// The shift update in its plain form, which specifies the tuned one. With x the solution, g_i the
// search direction of shift i, and u_j the Lanczos vectors of the window:
//
//   x     += sum_i carry_i g_i,
//   out_k  = decay_k out_k + sum_j weights(j, k) u_j,
//
// where the outputs are x and each g_i whose shift has not been removed. A vector is a flat array
// of so many `reals` here, and one thread takes one real of all of them.

#include "core/views.hpp"
#include "kernels/shift_operands.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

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
