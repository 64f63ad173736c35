#include "minioverlap/linalg/vector.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>
#include <KokkosBlas1_scal.hpp>
#include <algorithm>
#include <cmath>
#include <limits>

#include "core/arithmetic.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

Vector VectorSpace::zeros() const {
  Vector x = detail::allocate<double>("minioverlap::linalg::vector", size);
  Kokkos::deep_copy(detail::ExecutionSpace(), x, 0.);
  return x;
}

Vector VectorSpace::copy_of(const Vector& x) const {
  Vector copy = detail::allocate<double>("minioverlap::linalg::vector", size);
  Kokkos::deep_copy(detail::ExecutionSpace(), copy, x);
  return copy;
}

double VectorSpace::real_dot(const Vector& x, const Vector& y) const {
  return comm.sum(size > 0 ? KokkosBlas::dot(x, y) : 0.);
}

double VectorSpace::norm(const Vector& x) const { return std::sqrt(real_dot(x, x)); }

WideNorm VectorSpace::normalise(const Vector& x) const {
  const double largest = max_abs(x);
  if (largest == 0 || !std::isfinite(largest)) return {largest, 0};
  // Dividing by a power of two first is exact, and keeps the squares in range.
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
        // A NaN fails both comparisons, and so counts as infinity.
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

namespace detail {

enum class UpdateMode { overwrite, add };

/// y = a x, or y += a x. Kokkos Kernels cannot do it, since it knows no complex numbers in the
/// AoSoA layout.
template <int Lanes>
void complex_update(Complex a, const Vector& x, const Vector& y, int inner_length,
                    UpdateMode mode) {
  const bool add = mode == UpdateMode::add;
  const double re = a.real();
  const double im = a.imag();
  Kokkos::parallel_for(
      "minioverlap::linalg::complex_update", Range(0, x.size() / (2 * Lanes)),
      KOKKOS_LAMBDA(Index i) {
        const Index at = real_part_at(i * Lanes, inner_length);
        const auto x_re = load<Lanes>(&x(at));
        const auto x_im = load<Lanes>(&x(at + inner_length));
        const auto y_re = re * x_re - im * x_im;
        const auto y_im = re * x_im + im * x_re;
        store(&y(at), add ? y_re + load<Lanes>(&y(at)) : y_re);
        store(&y(at + inner_length), add ? y_im + load<Lanes>(&y(at + inner_length)) : y_im);
      });
}

/// This rank's part of x^+ y.
template <int Lanes>
Complex local_dot(const Vector& x, const Vector& y, int inner_length) {
  Kokkos::complex<double> total;
  Kokkos::parallel_reduce(
      "minioverlap::linalg::complex_dot", Range(0, x.size() / (2 * Lanes)),
      KOKKOS_LAMBDA(Index i, Kokkos::complex<double> & sum) {
        const Index at = real_part_at(i * Lanes, inner_length);
        const auto x_re = load<Lanes>(&x(at));
        const auto x_im = load<Lanes>(&x(at + inner_length));
        const auto y_re = load<Lanes>(&y(at));
        const auto y_im = load<Lanes>(&y(at + inner_length));
        sum += Kokkos::complex<double>(lane_sum<Lanes>(x_re * y_re + x_im * y_im),
                                       lane_sum<Lanes>(x_re * y_im - x_im * y_re));
      },
      total);
  return {total.real(), total.imag()};
}

}  // namespace detail

Complex VectorSpace::dot(const Vector& x, const Vector& y) const {
  Complex sum = detail::with_lanes<double>(inner_length, [&](auto lanes) {
    return detail::local_dot<decltype(lanes)::value>(x, y, inner_length);
  });
  comm.sum(reinterpret_cast<double*>(&sum), 2);
  return sum;
}

void VectorSpace::axpy(Complex a, const Vector& x, const Vector& y) const {
  detail::with_lanes<double>(inner_length, [&](auto lanes) {
    detail::complex_update<decltype(lanes)::value>(a, x, y, inner_length, detail::UpdateMode::add);
  });
}

void VectorSpace::times_i(const Vector& x, const Vector& y) const {
  detail::with_lanes<double>(inner_length, [&](auto lanes) {
    detail::complex_update<decltype(lanes)::value>({0, 1}, x, y, inner_length,
                                                   detail::UpdateMode::overwrite);
  });
}

}  // namespace minioverlap
