#include "minioverlap/linalg/vector.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>
#include <KokkosBlas1_scal.hpp>
#include <cmath>

#include "core/arithmetic.hpp"
#include "kernels/target.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap {

Vector VectorSpace::zeros() const {
  Vector x = detail::allocate<double>("minioverlap::linalg::vector", size);
  Kokkos::deep_copy(detail::Queue(), x, 0.);
  return x;
}

Vector VectorSpace::copy_of(const Vector& x) const {
  Vector copy = detail::allocate<double>("minioverlap::linalg::vector", size);
  Kokkos::deep_copy(detail::Queue(), copy, x);
  return copy;
}

double VectorSpace::real_dot(const Vector& x, const Vector& y) const {
  return comm.sum(size > 0 ? KokkosBlas::dot(x, y) : 0.);
}

double VectorSpace::norm(const Vector& x) const { return std::sqrt(real_dot(x, x)); }

WideNorm VectorSpace::normalise(const Vector& x) const {
  const double largest = max_abs(x);
  if (largest == 0 || !std::isfinite(largest)) return {largest, 0};
  const double magnitude = std::ldexp(1., std::clamp(std::ilogb(largest), -1000, 1000));
  if (magnitude != 1) scale(1 / magnitude, x);
  const double rest = norm(x);
  if (rest > 0) scale(1 / rest, x);  // zero if all of x was flushed
  return {magnitude, rest};
}

void WideNorm::restore(const Vector& x) const {
  scale(rest, x);
  if (magnitude != 1) scale(magnitude, x);
}

double VectorSpace::max_abs(const Vector& x) const {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  double largest = 0;
  Kokkos::parallel_reduce(
      "minioverlap::linalg::max_abs", detail::Range(0, size),
      KOKKOS_LAMBDA(Index i, double& maximum) {
        double modulus = detail::math::fabs(x(i));
        if (modulus == 0 && !detail::is_exact_zero(x(i))) modulus = 0x1p-1022;
        if (!(modulus <= maximum)) maximum = modulus < infinity ? modulus : infinity;
      },
      Kokkos::Max<double>(largest));
  // The host may flush what a device keeps.
  if (largest == 0 && !detail::is_exact_zero(largest)) largest = 0x1p-1022;
  return comm.max(std::max(largest, 0.));
}

void axpby(double a, const Vector& x, double b, const Vector& y) {
  if (b == 0) {
    KokkosBlas::scal(y, a, x);
  } else {
    KokkosBlas::axpby(a, x, b, y);
  }
}

void scale(double a, const Vector& x) { KokkosBlas::scal(x, a, x); }

}  // namespace minioverlap
