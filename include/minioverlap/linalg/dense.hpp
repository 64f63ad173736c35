#pragma once

#include <vector>

#include "minioverlap/core/types.hpp"

// Small problems on the host, through LAPACK, whose rounding may differ between ranks.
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

/// An orthogonal W and the tridiagonal T = W^T diag(values) W for which W^T border is a multiple of
/// the last unit vector. That multiple is the last off-diagonal entry of T.
struct BorderedReduction {
  BorderedReduction(const std::vector<double>& values, const std::vector<double>& border);

  Tridiagonal t;
  /// The columns of W.
  std::vector<std::vector<double>> vectors;
};

}  // namespace minioverlap
