#pragma once

// The mean modulus of Q in a vector, v^+ |Q| v / v^+ v, by Gauss quadrature from Lanczos on Q^2.
//
// It must equal v^+ Q sign(Q) v / v^+ v. That tests a computed sign(Q) v without a known answer:
// any involution has a square of 1, but only sign(Q) turns Q into |Q|.

#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

struct MeanModulus {
  /// The run of Lanczos, with its Ritz values. The other members hold only if it has converged.
  SignResult lanczos;
  double value = 0;
  /// A bound on the error of the value, relative to the norm of Q.
  double error = 0;
};

/// It takes about half the matvecs of a sign function, and is collective.
MeanModulus mean_modulus(const HermitianOperator& q, const Vector& v);

}  // namespace minioverlap::bench
