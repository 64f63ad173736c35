#pragma once

// The one call of LAPACK that a sign needs. The others are in extras/modes/dense_problems.cpp.

#include <string>

#include "minioverlap/linalg/tridiagonal.hpp"

namespace minioverlap::detail {

void check_lapack(const std::string& routine, int info);

/// From eigenvalues and the columns z of their vectors, as LAPACK leaves them.
RealEigenpairs first_pairs(std::vector<double> values, const std::vector<double>& z, int count);

/// Bisection and inverse iteration, which cope with the clusters that Lanczos produces.
RealEigenpairs by_bisection(Tridiagonal t, int index, int count, bool with_vectors);

}  // namespace minioverlap::detail
