#pragma once

// The shift update: the vector work of multishift CG, for many steps in one pass over memory. The
// solver keeps a "window" of its latest Lanczos vectors u_j. From them this brings the solution x
// and the search direction g_i of each shift up to date:
//
//   x   +=  sum_i carry_i g_i + sum_j solution_weights[j] u_j,
//   g_i  =  decay_i g_i       + sum_j weights_i[j] u_j.
//
// The solution takes the search directions as they were before. This is a tall, thin matrix
// product, but fused with the two other terms and over vectors that need not be adjacent.
//
// All vectors must be distinct and of one size. Nothing is communicated.

#include <vector>

#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

template <class Real>
struct ShiftUpdate {
  struct SearchDirection {
    /// It is not read if `carry` and `decay` are both zero.
    VectorOf<Real> vector;
    double carry;
    double decay;
    /// Empty if the shift has been removed. The vector is then not written.
    std::vector<double> weights;
  };

  std::vector<VectorOf<Real>> window;
  std::vector<SearchDirection> search_directions;
  VectorOf<Real> solution;
  std::vector<double> solution_weights;

  /// Queues the kernel. What the window adds to a vector is summed first, so that a search
  /// direction is rounded only once, and the solution twice. The workspace carries the coefficients
  /// to the device, and its space says whether the reference or the tuned kernel runs.
  void run(Workspace& workspace) const;
};

}  // namespace minioverlap::detail
