#pragma once

#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// This rank's rows of a complex sparse matrix, in compressed row storage.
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
