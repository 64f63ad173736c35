#pragma once

// The methods beside the mini-app's two.

#include <fmt/format.h>

#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

SignResult chebyshev_method(const SignProblem& problem);

/// The weights of v_1, v_2, ... in an approximation from Lanczos on Q. T is not singular, and its
/// last off-diagonal entry is beta_k.
using LanczosWeights = std::vector<double> (*)(const Tridiagonal& t);

std::vector<double> borici_weights(const Tridiagonal& t);
std::vector<double> van_der_vorst_weights(const Tridiagonal& t);
std::vector<double> harmonic_weights(const Tridiagonal& t);

/// The least and greatest modulus of the eigenvalues.
Interval modulus_range(const Tridiagonal& t);

/// Partial fractions for the sign function that are exact to rounding on a range. A term
/// t / (t^2 + shift) is the real part of 1 / (t - i sqrt(shift)), so it costs one tridiagonal
/// solve.
PartialFractions exact_sign(const Interval& range);

/// The methods of Lanczos on Q. No bound is proven for them. Their estimate is the residual of CG
/// for Q x = v, which the paper's figure 1 shows above their errors.
SignResult plain_lanczos(const SignProblem& problem, LanczosWeights weights_of);

}  // namespace minioverlap::detail
