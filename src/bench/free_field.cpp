#include "bench/free_field.hpp"

#include <array>
#include <cmath>

#include "bench/faults.hpp"
#include "bench/random_gauge.hpp"
#include "bench/site_vectors.hpp"
#include "kernels/reference/dslash.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {
namespace {

using SpinVector = std::array<Complex, 4>;
using Momentum = std::array<double, 4>;

/// The lowest momentum that is not zero in any direction. Antiperiodic time adds half a unit.
Momentum test_momentum(const Coordinates& extents, TimeBoundary time_boundary) {
  Momentum p{};
  for (int mu = 0; mu < 4; ++mu) {
    const bool antiperiodic = mu == time_direction && time_boundary == TimeBoundary::antiperiodic;
    p[mu] = (antiperiodic ? 3 : 2) * pi / extents[mu];
  }
  return p;
}

/// g5 (1 - kappa sum_mu (2 cos p_mu - 2 i g_mu sin p_mu)) chi
SpinVector apply_in_momentum_space(const SpinVector& chi, const Momentum& p, double kappa) {
  SpinVector image{};
  for (int spin = 0; spin < 4; ++spin) {
    Complex hops = 0;
    for (int mu = 0; mu < 4; ++mu) {
      const detail::GammaEntry<> g(mu, spin);
      hops += 2 * std::cos(p[mu]) * chi[spin] -
              Complex(0, 2 * std::sin(p[mu])) * Complex(g.value.re, g.value.im) * chi[g.column];
    }
    image[spin ^ 2] = chi[spin] - kappa * hops;  // g5 swaps the spins 0, 1 with 2, 3.
  }
  return image;
}

/// exp(i p n) chi, with the first column of the gauge rotation g(n) as its colour.
Vector plane_wave(const HermitianOperator& q, const Geometry& geometry, const SpinVector& chi,
                  const Momentum& p) {
  return vector_of(q, geometry, [&](const Coordinates& n) {
    const Complex phase = std::polar(1., p[0] * n[0] + p[1] * n[1] + p[2] * n[2] + p[3] * n[3]);
    const ColourMatrix g = gauge_rotation(geometry.extents(), n);
    Spinor spinor;
    for (int i = 0; i < 12; ++i) {
      spinor[i] = phase * chi[i / 3] * Complex(g(i % 3, 0).re, g(i % 3, 0).im);
    }
    return spinor;
  });
}

}  // namespace

struct UnitLink {
  KOKKOS_FUNCTION ColourMatrix operator()(const Coordinates& /*site*/, int /*mu*/) const {
    return ColourMatrix::identity();
  }
};

GaugeField free_field(const Geometry& geometry) { return in_random_gauge(geometry, UnitLink{}); }

double free_field_error(const HermitianOperator& q, const Matvec& matvec, const Geometry& geometry,
                        const WilsonOptions& options) {
  const Momentum p = test_momentum(geometry.extents(), options.time_boundary);
  const SpinVector chi{Complex(1, 0.3), {-0.7, 0.5}, {0.2, -1.1}, {0.9, 0.4}};
  const Vector image = q.space().zeros();
  matvec(image, plane_wave(q, geometry, chi, p));
  const Vector exact = plane_wave(q, geometry, apply_in_momentum_space(chi, p, options.kappa), p);
  return relative_distance(q.space(), image, exact);
}

}  // namespace minioverlap::bench
