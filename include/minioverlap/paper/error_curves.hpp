#pragma once

// The true errors |sign(Q) v - p(Q) v| of the methods' polynomials p, step by step, and the two
// lower bounds of the paper's section 2. They are the curves of its figures 1 and 2.
//
// Each function takes a unit vector `source` and an accurate `exact` = sign(Q) source, and is
// collective. All but chebyshev_curve() and own_curve() store a vector or two for each step, and
// throw InputError if those do not fit in memory.

#include <string>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/method.hpp"

namespace minioverlap {

struct ErrorCurve {
  struct Point {
    int matvecs;  ///< applications of Q that the approximation needs in one pass
    int degree;   ///< of its polynomial in Q
    double error;
  };
  std::string name;
  std::vector<Point> points;
};

/// From one run of Lanczos on Q, whose basis is stored: "optimal" (the projection of `exact` on the
/// Krylov space, the paper's section 2), "borici", "van-der-vorst", "harmonic" and "cg-residual".
/// The run ends early once the optimal error is below `floor`.
std::vector<ErrorCurve> lanczos_curves(const HermitianOperator& q, const Vector& source,
                                       const Vector& exact, int steps, bool reorthogonalise,
                                       double floor = 0);

/// The same with a curve for each of `methods`, which must have SignMethod::lanczos_weights, in the
/// place of the paper's three.
std::vector<ErrorCurve> lanczos_curves(const HermitianOperator& q, const Vector& source,
                                       const Vector& exact, const std::vector<SignMethod>& methods,
                                       int steps, bool reorthogonalise, double floor = 0);

/// The paper's lemma 1: no polynomial that vanishes at zero has a smaller error.
ErrorCurve gmres_lower_bound(const HermitianOperator& q, const Vector& source, const Vector& exact,
                             int degree, double floor = 0);

/// Lanczos on Q^2, at every `stride`-th step.
ErrorCurve squared_lanczos_curve(const HermitianOperator& q, const Vector& source,
                                 const Vector& exact, int degree, int stride = 1);

/// The truncations of the Chebyshev series on an interval.
ErrorCurve chebyshev_curve(const HermitianOperator& q, const Vector& source, const Vector& exact,
                           const Interval& interval, int degree);

/// The approximations of SignMethod::polynomial_steps, which the method must have, up to `degree`.
ErrorCurve own_curve(const HermitianOperator& q, const Vector& source, const Vector& exact,
                     const SignMethod& method, int degree);

}  // namespace minioverlap
