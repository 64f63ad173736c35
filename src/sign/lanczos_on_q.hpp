#pragma once

// What the methods of Lanczos on Q share (the paper's sections 4.1 to 4.3). After k steps,
//
//   Q V = V T + beta_k v_(k+1) e_k^T,   and   sign(Q) v ~ sum_j y_j v_j,
//
// where each method takes its own weights y from the tridiagonal matrix T. No bound is proven for
// them. Their error estimate is the residual of CG for Q x = v, which the paper's figure 1 shows
// above their errors.

#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/sign/method.hpp"

namespace minioverlap::detail {

/// The part of a descriptor that these methods share. The evaluation takes two passes, or with
/// `reorthogonalise` one that stores the basis, and then throws InputError if memory runs out.
SignMethod lanczos_on_q_method(const LanczosWeights& weights);

/// A Ritz value of at most so many times the rounding bound of a matvec cannot be told from zero.
inline constexpr double zero_ritz_roundings = 1000;

/// The least and greatest modulus of the eigenvalues of T.
Interval modulus_range(const Tridiagonal& t);

/// Partial fractions for the sign function that are exact to rounding on a range. A term t / (t^2 +
/// shift) is the real part of 1 / (t - i sqrt(shift)), so it costs one tridiagonal solve.
PartialFractions exact_sign(const Interval& range);

/// sign(T) e1, for a T that is not singular.
std::vector<double> sign_times_e1(const Tridiagonal& t);

}  // namespace minioverlap::detail
