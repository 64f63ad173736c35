#include "bench/verification.hpp"

#include <array>

#include "bench/gamma.hpp"
#include "bench/random_gauge.hpp"

namespace minioverlap::bench {
namespace {

using SpinVector = std::array<Complex, 4>;
using Momentum = std::array<double, 4>;

/// g5 (1 - kappa sum_mu (2 cos p_mu - 2 i g_mu sin p_mu)) chi
SpinVector free_product(const SpinVector& chi, const Momentum& p, double kappa) {
  SpinVector image{};
  for (int spin = 0; spin < 4; ++spin) {
    Complex hops = 0;
    for (int mu = 0; mu < 4; ++mu) {
      const GammaEntry g(mu, spin);
      hops += 2 * std::cos(p[mu]) * chi[spin] -
              Complex(0, 2 * std::sin(p[mu])) * Complex(g.value.re, g.value.im) * chi[g.column];
    }
    image[spin ^ 2] = chi[spin] - kappa * hops;
  }
  return image;
}

/// exp(i p n) chi, with the first column of the gauge rotation as its colour.
Vector plane_wave(const WilsonOperator& q, const SpinVector& chi, const Momentum& p) {
  const Geometry& geometry = q.geometry();
  const Coordinates local = geometry.local();
  std::vector<Complex> values;
  values.reserve(12 * local.volume());
  for (Index site = 0; site < local.volume(); ++site) {
    const Coordinates n = geometry.origin() + local.site_at(site);
    const Complex phase = std::polar(1., p[0] * n[0] + p[1] * n[1] + p[2] * n[2] + p[3] * n[3]);
    const ColourMatrix g = gauge_rotation(geometry.extents(), n);
    for (int i = 0; i < 12; ++i) {
      values.push_back(phase * chi[i / 3] * Complex(g(i % 3, 0).re, g(i % 3, 0).im));
    }
  }
  return q.from_components(values);
}

}  // namespace

struct UnitLink {
  KOKKOS_FUNCTION ColourMatrix operator()(const Coordinates& /*site*/, int /*mu*/) const {
    return ColourMatrix::identity();
  }
};

double SpoiledOperator::apply(const Vector& out, double factor, const Vector& in,
                              Terms<double> terms) const {
  constexpr double flaw = 1e-7;
  const double spoiled = fault_ == Fault::nan ? NAN : fault_ == Fault::scale ? 1 + flaw : 1;
  const double squared_norm = q_.apply(out, spoiled * factor, in, terms);
  if (fault_ == Fault::asymmetry) space().axpy({0, flaw * factor}, in, out);
  return squared_norm;
}

double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y) {
  axpby(-1, y, 1, x);
  return space.norm(x) / space.norm(y);
}

double free_field_error(const Geometry& geometry, const WilsonOptions& options,
                        SpoiledOperator::Fault fault) {
  const WilsonOperator q(in_random_gauge(geometry, UnitLink{}), options);
  Momentum p{};
  for (int mu = 0; mu < 4; ++mu) {
    const bool flips = mu == time_direction && options.time_boundary == TimeBoundary::antiperiodic;
    p[mu] = (flips ? 3 : 2) * pi / geometry.extents()[mu];
  }
  const SpinVector chi{Complex(1, 0.3), {-0.7, 0.5}, {0.2, -1.1}, {0.9, 0.4}};
  const Vector image = q.space().zeros();
  SpoiledOperator(q, fault).apply(image, plane_wave(q, chi, p));
  return relative_distance(q.space(), image,
                           plane_wave(q, free_product(chi, p, q.options().kappa), p));
}

double hermiticity_error(const HermitianOperator& q) {
  const VectorSpace& space = q.space();
  const Vector x = space.zeros();
  const Vector y = space.zeros();
  const Vector image = space.zeros();
  q.fill_random(x, 11);
  q.fill_random(y, 12);
  q.apply(image, y);
  const Complex forward = space.dot(x, image);
  q.apply(image, x);
  return std::abs(forward - space.dot(image, y)) / (space.norm(x) * space.norm(y)) *
         std::sqrt(static_cast<double>(space.dimension));
}

}  // namespace minioverlap::bench
