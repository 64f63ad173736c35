// The members of VectorSpace with complex coefficients. A sign needs only real ones.

#include "linalg/complex_layout.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

namespace detail {

/// y = a x, or y += a x
template <int Lanes>
void complex_update(Complex a, const Vector& x, const Vector& y, int run, bool add) {
  const double re = a.real();
  const double im = a.imag();
  Kokkos::parallel_for(
      "minioverlap::linalg::complex_update", Range(0, x.size() / (2 * Lanes)),
      KOKKOS_LAMBDA(Index i) {
        const Index at = real_part_at(i * Lanes, run);
        const auto x_re = load<Lanes>(&x(at));
        const auto x_im = load<Lanes>(&x(at + run));
        const auto y_re = re * x_re - im * x_im;
        const auto y_im = re * x_im + im * x_re;
        store(&y(at), add ? y_re + load<Lanes>(&y(at)) : y_re);
        store(&y(at + run), add ? y_im + load<Lanes>(&y(at + run)) : y_im);
      });
}

template <int Lanes>
Complex local_dot(const Vector& x, const Vector& y, int run) {
  Kokkos::complex<double> total;
  Kokkos::parallel_reduce(
      "minioverlap::linalg::complex_dot", Range(0, x.size() / (2 * Lanes)),
      KOKKOS_LAMBDA(Index i, Kokkos::complex<double> & sum) {
        const Index at = real_part_at(i * Lanes, run);
        const auto x_re = load<Lanes>(&x(at));
        const auto x_im = load<Lanes>(&x(at + run));
        const auto y_re = load<Lanes>(&y(at));
        const auto y_im = load<Lanes>(&y(at + run));
        sum += Kokkos::complex<double>(lane_sum<Lanes>(x_re * y_re + x_im * y_im),
                                       lane_sum<Lanes>(x_re * y_im - x_im * y_re));
      },
      total);
  return {total.real(), total.imag()};
}

}  // namespace detail

Complex VectorSpace::dot(const Vector& x, const Vector& y) const {
  Complex sum = detail::with_lanes<double>(
      run, [&](auto lanes) { return detail::local_dot<decltype(lanes)::value>(x, y, run); });
  comm.sum(reinterpret_cast<double*>(&sum), 2);
  return sum;
}

void VectorSpace::axpy(Complex a, const Vector& x, const Vector& y) const {
  detail::with_lanes<double>(
      run, [&](auto lanes) { detail::complex_update<decltype(lanes)::value>(a, x, y, run, true); });
}

void VectorSpace::times_i(const Vector& x, const Vector& y) const {
  detail::with_lanes<double>(run, [&](auto lanes) {
    detail::complex_update<decltype(lanes)::value>({0, 1}, x, y, run, false);
  });
}

}  // namespace minioverlap
