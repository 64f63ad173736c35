#pragma once

// Functions of 3x3 matrices for smearing: the exponential, and the projection to SU(3). By the
// Cayley-Hamilton theorem each is a short polynomial in the matrix, whose coefficients come from a
// few invariants. All of this is device code. T is double, or a SIMD pack with a matrix in each
// lane.

#include "lattice/lanes.hpp"
#include "lattice/su3_update.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// The traceless part of (X - X^+) / 2.
template <class T>
KOKKOS_INLINE_FUNCTION ColourMatrixOf<T> traceless_antihermitian(const ColourMatrixOf<T>& x) {
  ColourMatrixOf<T> part = (x - x.adjoint()).scaled(T{} + 0.5);
  const T mean = (part(0, 0).im + part(1, 1).im + part(2, 2).im) * (1. / 3);
  for (int i = 0; i < 3; ++i) part(i, i).im -= mean;
  return part;
}

/// exp(X) for a traceless anti-Hermitian X.
template <class T>
KOKKOS_INLINE_FUNCTION ColourMatrixOf<T> exponential(ColourMatrixOf<T> x) {
  // The series serves up to |X|_F = 1, where |X|_2 < 0.82 and the first term left out is 1e-16.
  constexpr int degree = 16;
  constexpr int most_halvings = 64;  // ends the loop if X is infinite
  int halvings = 0;
  for (; any_positive(x.squared_norm() - 1) && halvings < most_halvings; ++halvings) {
    x = x.scaled(T{} + 0.5);
  }

  // Horner's rule on p0 + p1 X + p2 X^2, with X^3 = t X + det X.
  const T t = x.squared_norm() * -0.5;
  const T det = x.determinant().im;
  ComplexOf<T> p0{T{} + 1, T{}};
  ComplexOf<T> p1{};
  ComplexOf<T> p2{};
  MINIOVERLAP_UNROLL
  for (int k = degree; k > 0; --k) {
    const double inverse = 1. / k;
    const ComplexOf<T> next{1 - det * inverse * p2.im, det * inverse * p2.re};
    const ComplexOf<T> linear = p0.scaled(inverse) + p2.scaled(t * inverse);
    p2 = p1.scaled(inverse);
    p1 = linear;
    p0 = next;
  }
  ColourMatrixOf<T> result = x * x;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result(i, j) = (p2 * result(i, j)).plus_product(p1, x(i, j));
    result(i, i) = result(i, i) + p0;
  }
  for (; halvings > 0; --halvings) result = result * result;
  return result;
}

/// The sum of a matrix's singular values, from |X|_F^2, |adj X|_F^2 and |det X|. It is the greatest
/// root of ((s^2 - |X|^2) / 2)^2 - 2 s |det X| - |adj X|^2, which Newton's method finds from above.
template <class T>
KOKKOS_INLINE_FUNCTION T sum_of_singular_values(const T& norm2, const T& adjugate2, const T& det) {
  constexpr int most_steps = 100;     // two or three are usual
  constexpr double last_step = 1e-9;  // the next would be its square
  T sum = square_root(norm2 + 2 * square_root(3 * adjugate2));
  for (int i = 0; i < most_steps; ++i) {
    const T pairs = (sum * sum - norm2) / 2;
    const T step = (pairs * pairs - 2 * sum * det - adjugate2) / (2 * (pairs * sum - det));
    sum -= step;
    if (!any_positive(step * sum - last_step * pairs)) break;
  }
  return sum;
}

/// Replaces X by the unitary factor of its polar decomposition, over the principal cube root of
/// that factor's determinant. Returns |det X|; the error is about 1e-16 |X|^3 / |det X|.
template <class T>
KOKKOS_INLINE_FUNCTION T project_polar(ColourMatrixOf<T>& x) {
  ColourMatrixOf<T> cofactors;  // conjugated: they are conj(det X) (X^+)^-1
  MINIOVERLAP_UNROLL
  for (int entry = 0; entry < 9; ++entry) {
    const int i = (entry / 3 + 1) % 3;
    const int j = (entry + 1) % 3;
    const int k = (i + 1) % 3;
    const int l = (j + 1) % 3;
    cofactors(entry / 3, entry % 3) = (x(i, j) * x(k, l) - x(i, l) * x(k, j)).conj();
  }
  ComplexOf<T> det{};
  for (int j = 0; j < 3; ++j) det = det.plus_product(x(0, j), cofactors(0, j).conj());
  ComplexOf<T> phase{};
  for (int i = 0; i < lanes_in<T>; ++i) {
    const double angle = math::atan2(lane_of(det.im, i), lane_of(det.re, i)) * (-1. / 3);
    set_lane(phase.im, i, math::sin(angle));
  }
  phase.re = square_root(1 - phase.im * phase.im);

  // With s the sum of the singular values and p that of their products in pairs, the factor is
  // ((p + |X|^2) X + s |det X| (X^+)^-1 - X X^+ X) / (p s - |det X|).
  const T modulus = square_root(det.abs2());
  const T norm2 = x.squared_norm();
  const T sum = sum_of_singular_values(norm2, cofactors.squared_norm(), modulus);
  const T pairs = (sum * sum - norm2) / 2;
  const ComplexOf<T> factor = phase.scaled(1 / (pairs * sum - modulus));
  const ComplexOf<T> of_cofactors = det.scaled(sum / modulus);
  const ColourMatrixOf<T> cube = x * x.adjoint() * x;
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 3; ++j) {
      x(i, j) =
          factor *
          (x(i, j).scaled(pairs + norm2) - cube(i, j)).plus_product(of_cofactors, cofactors(i, j));
    }
  }
  x.rebuild_last_row();
  return modulus;
}

}  // namespace minioverlap::detail
