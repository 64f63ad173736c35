#pragma once

// Complex numbers and 3x3 colour matrices for host and device code. The real type T is double,
// float, or a SIMD pack that holds one number in each lane.
//
// The order of the operations decides which of them the compiler fuses into multiply-adds, so
// regrouping an expression here changes the last bits of results.

#include <Kokkos_Core.hpp>

namespace minioverlap {

/// A complex number whose parts may be SIMD packs. Unlike std::complex it works in device code.
template <class T>
struct ComplexOf {
  T re;
  T im;

  KOKKOS_FORCEINLINE_FUNCTION ComplexOf operator+(const ComplexOf& z) const {
    return {re + z.re, im + z.im};
  }
  KOKKOS_FORCEINLINE_FUNCTION ComplexOf operator-(const ComplexOf& z) const {
    return {re - z.re, im - z.im};
  }
  KOKKOS_FORCEINLINE_FUNCTION ComplexOf operator*(const ComplexOf& z) const {
    return {re * z.re - im * z.im, re * z.im + im * z.re};
  }
  template <class Real>
  KOKKOS_FORCEINLINE_FUNCTION ComplexOf scaled(const Real& factor) const {
    return {re * factor, im * factor};
  }
  KOKKOS_FORCEINLINE_FUNCTION ComplexOf conj() const { return {re, -im}; }
  KOKKOS_FORCEINLINE_FUNCTION T abs2() const { return re * re + im * im; }
  /// *this + a b, in the order that compiles to four fused multiply-adds.
  KOKKOS_FORCEINLINE_FUNCTION ComplexOf plus_product(const ComplexOf& a, const ComplexOf& b) const {
    return {re + a.re * b.re - a.im * b.im, im + a.re * b.im + a.im * b.re};
  }
};

/// A 3x3 complex matrix, stored by rows as in gauge files.
template <class T>
struct ColourMatrixOf {
  ComplexOf<T> entries[3][3];  // NOLINT: std::array is not available in device code

  KOKKOS_FORCEINLINE_FUNCTION ComplexOf<T>& operator()(int row, int column) {
    return entries[row][column];
  }
  KOKKOS_FORCEINLINE_FUNCTION const ComplexOf<T>& operator()(int row, int column) const {
    return entries[row][column];
  }

  KOKKOS_INLINE_FUNCTION static ColourMatrixOf identity() {
    ColourMatrixOf u{};
    for (int i = 0; i < 3; ++i) u(i, i).re = 1;
    return u;
  }

  /// The entry of the last row that the first two imply in SU(3): conj(row 0 x row 1).
  KOKKOS_FORCEINLINE_FUNCTION ComplexOf<T> implied_last_row(int column) const {
    const int i = (column + 1) % 3;
    const int j = (column + 2) % 3;
    const ComplexOf<T>& a = entries[0][i];
    const ComplexOf<T>& b = entries[1][j];
    const ComplexOf<T>& c = entries[0][j];
    const ComplexOf<T>& d = entries[1][i];
    return {a.re * b.re - a.im * b.im - c.re * d.re + c.im * d.im,
            c.re * d.im + c.im * d.re - a.re * b.im - a.im * b.re};
  }
  KOKKOS_FORCEINLINE_FUNCTION void rebuild_last_row() {
    entries[2][0] = implied_last_row(0);
    entries[2][1] = implied_last_row(1);
    entries[2][2] = implied_last_row(2);
  }

  KOKKOS_FORCEINLINE_FUNCTION ColourMatrixOf adjoint() const {
    ColourMatrixOf u;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) u(i, j) = entries[j][i].conj();
    }
    return u;
  }
  KOKKOS_FORCEINLINE_FUNCTION ColourMatrixOf operator*(const ColourMatrixOf& b) const {
    ColourMatrixOf u;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        u(i, j) = (entries[i][0] * b(0, j))
                      .plus_product(entries[i][1], b(1, j))
                      .plus_product(entries[i][2], b(2, j));
      }
    }
    return u;
  }
  KOKKOS_FORCEINLINE_FUNCTION ColourMatrixOf operator+(ColourMatrixOf b) const {
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) b(i, j) = b(i, j) + entries[i][j];
    }
    return b;
  }
  KOKKOS_FORCEINLINE_FUNCTION ColourMatrixOf operator-(const ColourMatrixOf& b) const {
    ColourMatrixOf u;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) u(i, j) = entries[i][j] - b(i, j);
    }
    return u;
  }
  KOKKOS_INLINE_FUNCTION ColourMatrixOf scaled(T factor) const {
    ColourMatrixOf u;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) u(i, j) = entries[i][j].scaled(factor);
    }
    return u;
  }

  KOKKOS_INLINE_FUNCTION T real_trace() const {
    return entries[0][0].re + entries[1][1].re + entries[2][2].re;
  }
  /// The square of the Frobenius norm.
  KOKKOS_INLINE_FUNCTION T squared_norm() const {
    T sum{};
    for (const auto& row : entries) sum = sum + (row[0].abs2() + row[1].abs2() + row[2].abs2());
    return sum;
  }
  KOKKOS_INLINE_FUNCTION ComplexOf<T> determinant() const {
    ComplexOf<T> sum{};
    for (int j = 0; j < 3; ++j) sum = sum.plus_product(entries[2][j], implied_last_row(j).conj());
    return sum;
  }
};

using ColourMatrix = ColourMatrixOf<double>;

}  // namespace minioverlap
