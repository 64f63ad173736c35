#pragma once

// Small dense matrices on the host, such as the projection of Q on a Krylov space, and their
// eigenproblems. Nothing here communicates. LAPACK may round differently on different ranks, so
// what they must agree on is computed by one of them. If LAPACK fails, std::runtime_error is
// thrown.

#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"

namespace minioverlap {

/// A complex matrix on the host, stored by columns.
class DenseMatrix {
 public:
  DenseMatrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  Complex& operator()(int row, int column) { return entries_[row + Index{rows_} * column]; }
  Complex operator()(int row, int column) const { return entries_[row + Index{rows_} * column]; }
  Complex* data() { return entries_.data(); }

 private:
  int rows_;
  int columns_;
  std::vector<Complex> entries_;
};

/// The ascending eigenvalues of a Hermitian matrix, which is replaced by its eigenvectors.
std::vector<double> diagonalise(DenseMatrix& matrix);

/// Some eigenvalues of a real symmetric matrix, ascending, and their orthonormal eigenvectors.
struct RealEigenpairs {
  std::vector<double> values;
  std::vector<std::vector<double>> vectors;
};

/// Brings the arrow matrix of a thick restart, which is diag(values) with one more row and column
/// `border`, back to tridiagonal form.
///
/// It holds an orthogonal W and the tridiagonal T = W^T diag(values) W for which W^T border is a
/// multiple of the last unit vector. That multiple is the last off-diagonal entry of T.
struct BorderedReduction {
  BorderedReduction(const std::vector<double>& values, const std::vector<double>& border);

  Tridiagonal t;
  /// The columns of W.
  std::vector<std::vector<double>> vectors;
};

}  // namespace minioverlap
