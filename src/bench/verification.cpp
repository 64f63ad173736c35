#include "bench/verification.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <vector>

#include "core/random.hpp"
#include "kernels/reference/dslash.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "sign/pfe_cg.hpp"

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
      const detail::GammaEntry<> g(mu, spin);
      hops += 2 * std::cos(p[mu]) * chi[spin] -
              Complex(0, 2 * std::sin(p[mu])) * Complex(g.value.re, g.value.im) * chi[g.column];
    }
    image[spin ^ 2] = chi[spin] - kappa * hops;
  }
  return image;
}

/// exp(i p n) chi, with the first column of the gauge rotation as its colour.
Vector plane_wave(const HermitianOperator& q, const Geometry& geometry, const SpinVector& chi,
                  const Momentum& p) {
  return vector_of(q, geometry, [&](const Coordinates& n) {
    const Complex phase = std::polar(1., p[0] * n[0] + p[1] * n[1] + p[2] * n[2] + p[3] * n[3]);
    const ColourMatrix g = gauge_rotation(geometry.extents(), n);
    Spinor spinor;
    for (int i = 0; i < 12; ++i)
      spinor[i] = phase * chi[i / 3] * Complex(g(i % 3, 0).re, g(i % 3, 0).im);
    return spinor;
  });
}

using Wide = std::complex<long double>;
using WideSpinor = std::array<Wide, 12>;

Wide wide(const ComplexOf<double>& z) { return {z.re, z.im}; }

/// sum += weight (1 - step g_mu) link psi
void add_wide_hop(WideSpinor& sum, long double weight, int mu, int step, const ColourMatrix& link,
                  const Spinor& psi) {
  for (int i = 0; i < 12; ++i) {
    const detail::GammaEntry<> g(mu, i / 3);
    for (int c = 0; c < 3; ++c) {
      const Wide projected =
          Wide(psi[i - i % 3 + c]) - Wide(step) * wide(g.value) * Wide(psi[3 * g.column + c]);
      sum[i] += weight * wide(link(i % 3, c)) * projected;
    }
  }
}

/// sum += A psi, from one site's blocks of a CloverTerm.
void add_wide_clover(WideSpinor& sum, const double* blocks, const Spinor& psi) {
  for (const long double side : {1, -1}) {
    for (int row = 0; row < 6; ++row) {
      for (int column = 0; column < 6; ++column) {
        const Wide part = wide(detail::clover_entry(blocks, row, column)) *
                          (Wide(psi[column]) + side * Wide(psi[column + 6])) / 2.L;
        sum[row] += part;
        sum[row + 6] += side * part;
      }
    }
    blocks += detail::clover_block_reals;
  }
}

/// Q in + coefficient in, through queue() as in a sign.
Vector product_with_term(const HermitianOperator& q, bool single, const Vector& in,
                         double coefficient) {
  Vector out = q.space().zeros();
  if (!single) {
    q.queue({{out, 1, in, {{coefficient, in}}}});
    return out;
  }
  const SinglePrecisionOperator& twin = *q.single_precision();
  const SingleVector narrow_in("minioverlap::bench::in", twin.size());
  const SingleVector narrow_out("minioverlap::bench::out", twin.size());
  twin.narrow(narrow_in, in);
  twin.queue({{narrow_out, 1, narrow_in, {{coefficient, narrow_in}}}});
  twin.widen_and_add(out, narrow_out);
  return out;
}

}  // namespace

struct UnitLink {
  KOKKOS_FUNCTION ColourMatrix operator()(const Coordinates& /*site*/, int /*mu*/) const {
    return ColourMatrix::identity();
  }
};

Vector vector_of(const HermitianOperator& q, const Geometry& geometry,
                 const std::function<Spinor(const Coordinates&)>& value_at) {
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  std::vector<Complex> values(12 * local.volume());
  using OnHost = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace, Kokkos::IndexType<Index>>;
  Kokkos::parallel_for("minioverlap::bench::vector_of", OnHost(0, local.volume()), [&](Index site) {
    std::copy_n(value_at(origin + local.site_at(site)).begin(), 12, &values[12 * site]);
  });
  Kokkos::fence();
  return q.from_components(values);
}

Spinor uniform_spinor(const Coordinates& extents, const Coordinates& site, bool single) {
  detail::RandomStream random(0, extents.index_of(site), detail::Purpose::vector);
  const auto next = [&] {
    const double x = (random.uniform() - 0.5) * (pi / 2);  // the factor fills all bits
    return single ? std::round(x * 0x1p24) * 0x1p-24 : x;
  };
  Spinor spinor;
  for (Complex& z : spinor) z = {next(), next()};
  return spinor;
}

double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y) {
  axpby(-1, y, 1, x);
  return space.norm(x) / space.norm(y);
}

GaugeField free_field(const Geometry& geometry) { return in_random_gauge(geometry, UnitLink{}); }

double free_field_error(const HermitianOperator& q, const Product& product,
                        const Geometry& geometry, const WilsonOptions& options) {
  Momentum p{};
  for (int mu = 0; mu < 4; ++mu) {
    const bool flips = mu == time_direction && options.time_boundary == TimeBoundary::antiperiodic;
    p[mu] = (flips ? 3 : 2) * pi / geometry.extents()[mu];
  }
  const SpinVector chi{Complex(1, 0.3), {-0.7, 0.5}, {0.2, -1.1}, {0.9, 0.4}};
  const Vector image = q.space().zeros();
  product(image, plane_wave(q, geometry, chi, p));
  return relative_distance(q.space(), image,
                           plane_wave(q, geometry, free_product(chi, p, options.kappa), p));
}

double hermiticity_error(const HermitianOperator& q, const Product& product) {
  const VectorSpace& space = q.space();
  const Vector x = space.zeros();
  const Vector y = space.zeros();
  const Vector image = space.zeros();
  q.fill_random(x, 11);
  q.fill_random(y, 12);
  product(image, y);
  const double forward = space.real_dot(x, image);
  product(image, x);
  return std::abs(forward - space.real_dot(image, y)) / (space.norm(x) * space.norm(y)) *
         std::sqrt(static_cast<double>(space.dimension));
}

double measured_rounding(const HermitianOperator& q, bool single, const GaugeField& field,
                         const WilsonOptions& options) {
  constexpr Index samples = 2048;
  constexpr Index prime_stride = 2654435761;  // scatters them over the interior and the faces
  constexpr double coefficient = -0.7;
  const Geometry& geometry = field.geometry();
  const Coordinates local = geometry.local();
  const Coordinates& extents = geometry.extents();
  const auto input = [&](const Coordinates& n) { return uniform_spinor(extents, n, single); };
  const std::vector<Complex> image =
      q.components(product_with_term(q, single, vector_of(q, geometry, input), coefficient));

  const LinkView& u = field.view();
  const auto links = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), u.links);
  const auto clover = Kokkos::create_mirror_view_and_copy(
      Kokkos::HostSpace(), options.csw == 0 ? Vector("minioverlap::bench::no_clover", 0)
                                            : detail::clover_term(field, options.csw).blocks);
  const long double kappa = options.kappa;
  double errors = 0;
  double inputs = 0;
  for (Index sample = 0; sample < std::min(samples, local.volume()); ++sample) {
    const Index site = sample * prime_stride % local.volume();
    const Coordinates x = local.site_at(site);
    const Coordinates n = geometry.origin() + x;
    const Spinor psi = input(n);
    WideSpinor sum{};  // M psi = psi - kappa sum + kappa clover_part
    for (int hop = 0; hop < 8; ++hop) {
      const int mu = hop / 2;
      const int step = hop % 2 == 0 ? 1 : -1;
      const bool flips = mu == time_direction &&
                         options.time_boundary == TimeBoundary::antiperiodic &&
                         n[mu] == (step > 0 ? extents[mu] - 1 : 0);
      const Coordinates start = step > 0 ? x : u.neighbour(x, mu, -1);
      const ColourMatrix& link = links(4 * u.padded_extents.index_of(start + u.halo_depth) + mu);
      add_wide_hop(sum, flips ? -1 : 1, mu, step, step > 0 ? link : link.adjoint(),
                   input(extents.neighbour(n, mu, step)));
    }
    WideSpinor clover_part{};
    if (options.csw != 0) add_wide_clover(clover_part, &clover(detail::clover_reals * site), psi);
    for (int i = 0; i < 12; ++i) {
      const int swapped = (i + 6) % 12;  // by g5
      const Wide exact = Wide(psi[swapped]) - kappa * (sum[swapped] - clover_part[swapped]) +
                         Wide(coefficient) * Wide(psi[i]);
      errors += static_cast<double>(std::norm(Wide(image.at(12 * site + i)) - exact));
      inputs += std::norm(psi[i]);
    }
  }
  return std::sqrt(geometry.comm().sum(errors) / geometry.comm().sum(inputs));
}

// With |t| = (2 / pi) int t^2 / (t^2 + s^2) ds, the quadrature's error is at most
// (2 / pi) int |r_s|^2 ds, where CG's residual for the shift s^2 is |r_s| <= |r_0| / (1 + s^2 /
// |Q|^2). That is |Q| |r_0|^2 / 2, so half the steps of a sign suffice.
MeanModulus::MeanModulus(const HermitianOperator& q, const Vector& v) {
  ScaledOperator scaled(q);
  Workspace workspace(q.space());
  SignProblem problem{scaled, workspace, q.space().copy_of(v), {}, {}};
  q.space().normalise(problem.source);
  problem.options.tolerance = 3e-5;
  const SquaredLanczos lanczos(problem, 0, 1);
  run = lanczos.result();
  if (!run.converged()) return;
  const PartialFractions r =
      detail::agreed_poles(q.space().comm, zolotarev, *run.ritz_range, 1e-13);
  const Bidiagonal& scalars = lanczos.scalars();
  value = scalars.alpha(0) * scalars.coefficients(r)[0] / scaled.scale();
  error = std::pow(scalars.residual(), 2) / 2 + r.max_error;
  run.ritz_range = run.ritz_range->scaled(1 / scaled.scale());
}

}  // namespace minioverlap::bench
