#pragma once

// Complex vectors that are divided among the ranks, and their algebra: norms, inner products and
// sums. A Vector is a plain Kokkos View of reals in device memory. Its VectorSpace knows where the
// real and imaginary parts lie, and which ranks hold the other parts.
//
// Whatever returns a number is collective. Updates are local, and need not wait for the device.

#include <Kokkos_Core.hpp>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// This rank's part of a complex vector, as a flat array of reals. Copies share their data.
template <class Real>
using VectorOf = Kokkos::View<Real*>;
using Vector = VectorOf<double>;
using SingleVector = VectorOf<float>;

/// A norm as the product magnitude * rest, since that product may not fit in a double.
struct WideNorm {
  /// A power of two; zero for a zero vector, and infinite for one that is not finite.
  double magnitude = 0;
  /// The norm of the vector after it was divided by `magnitude`.
  double rest = 0;

  /// Multiplies x by the norm.
  void restore(const Vector& x) const;
};

/// What the vectors of one operator have in common, and their algebra. Reductions are collective.
struct VectorSpace {
  Communicator comm;
  /// Complex components over all ranks.
  Index dimension = 0;
  /// Reals on this rank. It may include padding, which is always zero.
  Index size = 0;
  union {
    /// The inner length of the AoSoA layout, a power of two: a vector is so many real parts, then
    /// their imaginary parts, and so on.
    int inner_length = 1;
    /// The released name of inner_length.
    int run;
  };
  /// Shift updates of these vectors take the reference kernel.
  bool plain_kernels = false;

  /// A new vector of zeros.
  Vector zeros() const;
  Vector copy_of(const Vector& x) const;
  double bytes_per_vector() const { return 8. * static_cast<double>(size); }

  double norm(const Vector& x) const;
  /// The most by which a norm can be off, relatively, in whatever order its terms are added.
  double norm_error() const { return static_cast<double>(dimension + 2) * unit_roundoff<double>; }
  /// Gives x the norm 1, unless it is zero or not finite, and returns the norm that it had.
  WideNorm normalise(const Vector& x) const;
  /// The largest modulus of a real or imaginary part; infinite if one is not finite. Where
  /// subnormal numbers are read as zero, they count as the least normal one.
  double max_abs(const Vector& x) const;
  /// x^+ y
  Complex dot(const Vector& x, const Vector& y) const;
  /// Re x^+ y, which is cheaper.
  double real_dot(const Vector& x, const Vector& y) const;

  /// y += a x
  void axpy(Complex a, const Vector& x, const Vector& y) const;
  /// y = i x
  void times_i(const Vector& x, const Vector& y) const;
};

/// y = a x + b y. If b is zero, y is not read.
void axpby(double a, const Vector& x, double b, const Vector& y);
/// x *= a
void scale(double a, const Vector& x);

}  // namespace minioverlap
