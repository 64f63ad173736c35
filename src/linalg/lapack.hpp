#pragma once

// The one call of LAPACK that a sign needs. The others are in extras/modes/dense_problems.cpp.

#include <string>

#include "minioverlap/linalg/tridiagonal.hpp"

namespace minioverlap::detail {

void check_lapack(const std::string& routine, int info);

/// Bisection and inverse iteration, which cope with the clusters that Lanczos produces. The first
/// `count` values are those asked for. `vectors`, unless null, gets theirs as columns.
std::vector<double> by_bisection(Tridiagonal t, int index, int count, double* vectors);

}  // namespace minioverlap::detail
