#pragma once

// An estimate of the density of the eigenvalues of Q^2. Lanczos from a unit vector v gives the
// Gauss quadrature
//
//   v^+ f(Q^2) v  ~  sum_i w_i f(theta_i),
//
// whose nodes theta_i are the Ritz values, and whose weights w_i are the squares of the first
// components of their eigenvectors. For a random v, a node stands for about dimension * w_i
// eigenvalues. This works on the host, and does not communicate.

#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

struct QuadratureNode {
  /// A Ritz value of Q^2, and its residual.
  double square;
  double residual;
  /// The number of eigenvalues that it stands for.
  double count;
};

/// The lowest nodes, at most `most`, in ascending order.
std::vector<QuadratureNode> quadrature_nodes(const Bidiagonal& scalars, Index dimension, int most);

}  // namespace minioverlap::detail
