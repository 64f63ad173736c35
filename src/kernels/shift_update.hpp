#pragma once

#include <vector>

#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// Brings several vectors up to date from a window of others, in one pass over memory:
///
///   solution += sum_i carry[i] state[i] + sum_j solution_weights[j] window[j]
///   state[i]  = decay[i] state[i]       + sum_j state_weights[i][j] window[j]
///
/// The solution takes the states as they were before. This is a tall, thin matrix product, but
/// fused with the two other terms and over vectors that need not be adjacent.
template <class Real>
struct ShiftUpdate {
  struct State {
    VectorOf<Real> vector;
    double carry;  // with a decay of zero too, the vector is not read
    double decay;
    std::vector<double> weights;  // empty if the state is no longer needed
  };

  std::vector<VectorOf<Real>> window;
  std::vector<State> states;
  VectorOf<Real> solution;
  std::vector<double> solution_weights;

  /// What the window adds to a vector is summed first, so that the vector itself is rounded only
  /// once, and the solution twice. The workspace carries the coefficients to the kernel.
  void run(Workspace& workspace) const;
};

}  // namespace minioverlap::detail
