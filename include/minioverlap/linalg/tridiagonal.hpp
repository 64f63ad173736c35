#pragma once

// The real symmetric tridiagonal matrix T that the Lanczos process builds, and its eigenvalues,
// which are the Ritz values. All of this runs on the host and does not communicate. If LAPACK
// fails, std::runtime_error is thrown.

#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap {

struct RealEigenpairs;  // in dense.hpp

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
