#pragma once

// Small results of LAPACK and of the maths library, on which all ranks must agree. Collective.

#include "core/agreement.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap::detail {

inline PartialFractions agreed_poles(const Communicator& comm, RationalFamily family,
                                     const Interval& interval, double error) {
  const std::vector<double> all = from_rank_zero(comm, [&] {
    const PartialFractions r = fewest_poles(family, interval, error);
    std::vector<double> numbers{r.interval.lower, r.interval.upper, r.constant, r.max_error};
    numbers.insert(numbers.end(), r.weights.begin(), r.weights.end());
    numbers.insert(numbers.end(), r.shifts.begin(), r.shifts.end());
    return numbers;
  });
  const auto weights = all.begin() + 4;
  const auto shifts = weights + (all.end() - weights) / 2;
  return {{all[0], all[1]}, all[2], {weights, shifts}, {shifts, all.end()}, all[3]};
}

}  // namespace minioverlap::detail
