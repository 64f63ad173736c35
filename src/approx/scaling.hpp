#pragma once

// The first and the last step of every family of rational approximations.
//
// Since sign(t) = sign(t / a), a family works on the scaled interval [1, b/a], in extended
// precision. If r approximates the sign there, r(t / a) does so on [a, b]: its weights are a times
// those of r, its shifts a^2 times, and its constant 1/a times.

#include <vector>

#include "approx/extended.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap::detail {

/// Partial fractions on [1, b/a].
struct ScaledFractions {
  Extended constant = 0;
  std::vector<Extended> weights;
  std::vector<Extended> shifts;
  /// The points of [1, b/a] at which the error can be largest.
  std::vector<Extended> extrema;
};

/// As check_interval(), but also refuses ends so extreme that their squares would overflow.
void check_squares_fit(const Interval& interval);

/// Returns b/a, but at least 1.01, since the formulas degenerate on a single point. Throws
/// InputError for a bad interval or a bad number of poles.
Extended checked_ratio(const Interval& interval, int poles);

/// Scales the fractions to the interval, rounds them to double precision, and measures their error.
PartialFractions rescaled(const Interval& interval, const ScaledFractions& scaled);

}  // namespace minioverlap::detail
