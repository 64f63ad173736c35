#pragma once

#include <vector>

#include "minioverlap/approx/interval.hpp"

namespace minioverlap {

inline constexpr int max_chebyshev_degree = 2000000;

/// sign(t) ~ t sum_k coefficients[k] T_k(x), where x maps t^2 from [a^2, b^2] to [-1, 1]: the
/// truncated Chebyshev series of the inverse square root (the paper's section 3).
struct ChebyshevSeries {
  Interval interval;
  std::vector<double> coefficients;
  /// The largest error of the truncation on the interval.
  double max_error = 0;

  /// The degree in t^2. The polynomial in t has degree 2 degree() + 1.
  int degree() const { return static_cast<int>(coefficients.size()) - 1; }
  /// x = slope() t^2 + offset()
  double slope() const;
  double offset() const;
  /// 1 - r(t) for t > 0, evaluated in extended precision.
  double error_at(double t) const;
};

/// An interval narrower than one percent is widened to that. Both functions throw InputError for
/// a bad interval or a degree above max_chebyshev_degree.
ChebyshevSeries chebyshev_series(const Interval& interval, int degree);

/// The lowest degree whose uniform error is at most `error`.
int chebyshev_degree(const Interval& interval, double error);

}  // namespace minioverlap
