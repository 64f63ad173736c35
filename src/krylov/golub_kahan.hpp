#pragma once

#include <cmath>

#include "krylov/bidiagonal.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"

namespace minioverlap::detail {

/// The vectors of the process that Bidiagonal describes. A step is two fused kernels and nothing
/// else: vectors are kept unnormalised, as alpha_j u_j and beta_j v_(j+1).
template <class Real>
struct GolubKahan {
  /// The source on entry; then updated in place.
  VectorOf<Real> v;
  /// Where the last step left alpha_j u_j.
  VectorOf<Real> u;

  /// Writes the next alpha u to `target`, which may be `u` itself, and extends `scalars`.
  /// If alpha is zero or not a number, beta is zero and the process must end.
  void step(ScaledOperator& q, const VectorOf<Real>& target, Bidiagonal& scalars) {
    const int j = scalars.steps();
    const double alpha = next_u(q, scalars, j, target);
    const double beta = alpha > 0 ? next_v(q, scalars, j, alpha) : 0;
    scalars.append(alpha, beta, q.rounding_error<Real>());
  }

  /// The first half of step j; returns alpha_j.
  double next_u(ScaledOperator& q, const Bidiagonal& scalars, int j, const VectorOf<Real>& target) {
    const double v_norm = j > 0 ? scalars.beta(j - 1) : 1;
    const double u_weight = j > 0 ? -v_norm / scalars.alpha(j - 1) : 0;
    const double alpha = std::sqrt(q.apply(target, 1 / v_norm, v, {{u_weight, u}}));
    if (&u != &target) u = target;  // Kokkos 3.4 frees a View that is assigned to itself
    return alpha;
  }

  /// The second half; returns beta_j.
  double next_v(ScaledOperator& q, const Bidiagonal& scalars, int j, double alpha) const {
    const double v_norm = j > 0 ? scalars.beta(j - 1) : 1;
    return std::sqrt(q.apply(v, 1 / alpha, u, {{-alpha / v_norm, v}}));
  }
};

/// Says when to do work that costs as much as all steps so far: ever more rarely, so that it stays
/// a small part of the whole.
class Checkpoints {
 public:
  bool due(int steps) {
    if (steps < next_) return false;
    next_ = steps + 8 + steps / 8;
    return true;
  }

 private:
  int next_ = 8;
};

}  // namespace minioverlap::detail
