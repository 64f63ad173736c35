#pragma once

// A complex sparse matrix in compressed row storage (CRS) in device memory, and out = A in. Row i
// has the entries from row_starts(i) to row_starts(i + 1) - 1. The caller brings in whatever
// components the rows need from other ranks, so nothing here communicates.

#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

struct CrsMatrix {
  Kokkos::View<int*> row_starts;
  Kokkos::View<int*> columns;
  Kokkos::View<Kokkos::complex<double>*> values;

  /// out = this in, by Kokkos Kernels. Vectors hold each real part before its imaginary part.
  void multiply(const Vector& out, const Vector& in) const;
  /// The same with compensated sums, whose error does not grow with the length of a row.
  void multiply_accurately(const Vector& out, const Vector& in) const;
};

}  // namespace minioverlap::detail
