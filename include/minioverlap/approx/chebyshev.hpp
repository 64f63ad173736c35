#pragma once

// The polynomial approximation to the sign function of the paper's section 3:
//
//   sign(t) ~ r(t) = t sum_k c_k T_k(x),   x = (2 t^2 - a^2 - b^2) / (b^2 - a^2),
//
// where the sum is the truncated Chebyshev series of the inverse square root on [a^2, b^2]. This is
// scalar work on the host, and nothing here communicates.

#include <vector>

#include "minioverlap/approx/interval.hpp"

namespace minioverlap {

inline constexpr int max_chebyshev_degree = 2000000;

struct ChebyshevSeries {
  Interval interval;
  /// c_0 to c_degree.
  std::vector<double> coefficients;
  /// The largest error of the truncation on the interval.
  double max_error = 0;

  /// The degree in t^2. The polynomial in t has degree 2 degree() + 1.
  int degree() const { return static_cast<int>(coefficients.size()) - 1; }
  /// The argument of the Chebyshev polynomials is x = slope() t^2 + offset().
  double slope() const;
  double offset() const;
  /// 1 - r(t) for t > 0, evaluated in extended precision.
  double error_at(double t) const;
};

/// The series of the degree given. An interval narrower than one percent is widened to that. Both
/// functions throw InputError for a bad interval or a degree above max_chebyshev_degree.
ChebyshevSeries chebyshev_series(const Interval& interval, int degree);

/// The lowest degree whose uniform error is at most `error`.
int chebyshev_degree(const Interval& interval, double error);

}  // namespace minioverlap
