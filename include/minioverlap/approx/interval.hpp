#pragma once

// The interval [a, b] that holds the moduli of the eigenvalues of Q. An approximation to the sign
// need only be accurate on [-b, -a] and [a, b], and its cost grows with the condition number b/a.

namespace minioverlap {

/// The moduli of eigenvalues: the spectrum lies in [-upper, -lower] and [lower, upper].
/// The paper calls the ends a and b.
struct Interval {
  double lower = 0;
  double upper = 0;

  double ratio() const { return upper / lower; }
  Interval scaled(double factor) const { return {lower * factor, upper * factor}; }
  /// Whether `other` lies inside, give or take a relative `slack` at each end.
  bool contains(const Interval& other, double slack = 0) const {
    return other.lower >= lower * (1 - slack) && other.upper <= upper * (1 + slack);
  }
};

/// Throws InputError unless 0 < lower <= upper, both are finite and their ratio is at most 1e18.
void check_interval(const Interval& interval);

/// Throws InputError unless 0 < tolerance < 1.
void check_tolerance(double tolerance);

}  // namespace minioverlap
