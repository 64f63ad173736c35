#pragma once

#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap {

struct RealEigenpairs;  // in dense.hpp

/// A real symmetric tridiagonal matrix T.
struct Tridiagonal {
  std::vector<double> diagonal;
  /// Entry i joins rows i and i + 1. A last entry, which joins T to the next row, is ignored.
  std::vector<double> off_diagonal;

  int size() const { return static_cast<int>(diagonal.size()); }

  /// Eigenvalue `index` from below, counted from 0, by bisection.
  double eigenvalue(int index) const;
  /// Its unit eigenvector.
  std::vector<double> eigenvector(int index) const;
  /// `count` eigenpairs from that one on. Unless they are all, they should be few.
  RealEigenpairs eigenpairs(int index, int count) const;
  /// How many eigenvalues are negative.
  int negative_eigenvalues() const;
  /// (T - shift)^-1 times unit vector `index`. The shift must not be an eigenvalue.
  std::vector<Complex> resolvent_column(Complex shift, int index) const;
};

}  // namespace minioverlap

namespace minioverlap::detail {

// The one call of LAPACK that a sign needs. The others are in extras/modes/dense_problems.cpp.

void check_lapack(const std::string& routine, int info);

/// Bisection and inverse iteration, which cope with the clusters that Lanczos produces. The first
/// `count` values are those asked for. `vectors`, unless null, gets theirs as columns.
std::vector<double> by_bisection(Tridiagonal t, int index, int count, double* vectors);

}  // namespace minioverlap::detail
