#include "krylov/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/dense.hpp"

namespace minioverlap::detail {

std::vector<QuadratureNode> quadrature_nodes(const Bidiagonal& scalars, Index dimension, int most) {
  const int steps = scalars.steps();
  const RealEigenpairs pairs = scalars.augmented().eigenpairs(steps, std::min(steps, most));
  const double joint = scalars.alpha(steps - 1) * scalars.beta(steps - 1);
  std::vector<QuadratureNode> nodes;
  for (std::size_t i = 0; i < pairs.values.size(); ++i) {
    // The even components of z form the eigenvector for Q^2. They hold half of its squared norm,
    // except near zero, where the eigenvalues of both signs mix and the share may be anything.
    const std::vector<double>& z = pairs.vectors[i];
    double share = std::numeric_limits<double>::min();
    for (std::size_t j = 0; j < z.size(); j += 2) share += z[j] * z[j];
    nodes.push_back({pairs.values[i] * pairs.values[i],
                     joint * std::abs(z[z.size() - 2]) / std::sqrt(share),
                     static_cast<double>(dimension) * z[0] * z[0] / share});
  }
  return nodes;
}

}  // namespace minioverlap::detail
