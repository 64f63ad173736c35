#include "bench/measured_rounding.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <vector>

#include "bench/site_vectors.hpp"
#include "kernels/reference/dslash.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {
namespace {

using LongComplex = std::complex<long double>;
using LongSpinor = std::array<LongComplex, 12>;

LongComplex to_long(const ComplexOf<double>& z) { return {z.re, z.im}; }

/// sum += weight (1 - step g_mu) link psi
void add_long_hop(LongSpinor& sum, long double weight, int mu, int step, const ColourMatrix& link,
                  const Spinor& psi) {
  for (int i = 0; i < 12; ++i) {
    const int spin = i / 3;
    const int colour = i % 3;
    const detail::GammaEntry<> g(mu, spin);
    for (int c = 0; c < 3; ++c) {
      const LongComplex projected =
          LongComplex(psi[3 * spin + c]) -
          LongComplex(step) * to_long(g.value) * LongComplex(psi[3 * g.column + c]);
      sum[i] += weight * to_long(link(colour, c)) * projected;
    }
  }
}

/// A psi, where A is one site's part of a CloverTerm. That has a 6x6 block for each chirality,
/// which acts on the sum or the difference of the upper and lower halves of the spinor.
LongSpinor long_clover_term(const double* blocks, const Spinor& psi) {
  LongSpinor sum{};
  for (const long double chirality : {1, -1}) {
    for (int row = 0; row < 6; ++row) {
      for (int column = 0; column < 6; ++column) {
        const LongComplex part =
            to_long(detail::clover_entry(blocks, row, column)) *
            (LongComplex(psi[column]) + chirality * LongComplex(psi[column + 6])) / 2.L;
        sum[row] += part;
        sum[row + 6] += chirality * part;
      }
    }
    blocks += detail::clover_block_reals;
  }
  return sum;
}

/// H psi at the local site x. `links` is a copy of the field's links on the host, and `psi_at`
/// gives psi at any global site.
template <class HostLinks, class PsiAt>
LongSpinor long_hopping_term(const GaugeField& field, const HostLinks& links,
                             TimeBoundary time_boundary, const Coordinates& x,
                             const PsiAt& psi_at) {
  const LinkView& u = field.view();
  const Coordinates& extents = field.geometry().extents();
  const Coordinates n = field.geometry().origin() + x;
  const auto link_at = [&](const Coordinates& site, int mu) -> const ColourMatrix& {
    return links(4 * u.padded_extents.index_of(site + u.halo_depth) + mu);
  };

  LongSpinor sum{};
  for (int mu = 0; mu < 4; ++mu) {
    const bool antiperiodic = mu == time_direction && time_boundary == TimeBoundary::antiperiodic;
    const long double forward_sign = antiperiodic && n[mu] == extents[mu] - 1 ? -1 : 1;
    const long double backward_sign = antiperiodic && n[mu] == 0 ? -1 : 1;
    add_long_hop(sum, forward_sign, mu, 1, link_at(x, mu), psi_at(extents.neighbour(n, mu, 1)));
    add_long_hop(sum, backward_sign, mu, -1, link_at(u.neighbour(x, mu, -1), mu).adjoint(),
                 psi_at(extents.neighbour(n, mu, -1)));
  }
  return sum;
}

/// Q in + coefficient in, by the same entry point that a sign function uses.
Vector fused_matvec(const HermitianOperator& q, Precision precision, const Vector& in,
                    double coefficient) {
  Vector out = q.space().zeros();
  if (precision == Precision::double_precision) {
    q.queue({{out, 1, in, {{coefficient, in}}}});
    return out;
  }
  const SinglePrecisionOperator& single = *q.single_precision();
  const SingleVector single_in("minioverlap::bench::in", single.size());
  const SingleVector single_out("minioverlap::bench::out", single.size());
  single.narrow(single_in, in);
  single.queue({{single_out, 1, single_in, {{coefficient, single_in}}}});
  single.widen_and_add(out, single_out);
  return out;
}

}  // namespace

double measured_rounding(const HermitianOperator& q, Precision precision, const GaugeField& field,
                         const WilsonOptions& options) {
  constexpr Index most_samples = 2048;
  // A large prime scatters the samples over the interior and the faces of the local lattice.
  constexpr Index sample_stride = 2654435761;
  constexpr double coefficient = -0.7;
  const Geometry& geometry = field.geometry();
  const Coordinates local = geometry.local();
  const auto psi_at = [&](const Coordinates& n) {
    return uniform_spinor(geometry.extents(), n, precision);
  };
  const std::vector<Complex> computed =
      q.components(fused_matvec(q, precision, vector_of(q, geometry, psi_at), coefficient));

  const bool has_clover = options.csw != 0;
  const auto links = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), field.view().links);
  const auto clover_blocks = Kokkos::create_mirror_view_and_copy(
      Kokkos::HostSpace(), has_clover ? detail::clover_term(field, options.csw).blocks
                                      : Vector("minioverlap::bench::no_clover", 0));

  const long double kappa = options.kappa;
  double squared_error = 0;
  double squared_input = 0;
  for (Index sample = 0; sample < std::min(most_samples, local.volume()); ++sample) {
    const Index site = sample * sample_stride % local.volume();
    const Coordinates x = local.site_at(site);
    const Spinor psi = psi_at(geometry.origin() + x);
    const LongSpinor hops = long_hopping_term(field, links, options.time_boundary, x, psi_at);
    LongSpinor clover{};
    if (has_clover) clover = long_clover_term(&clover_blocks(detail::clover_reals * site), psi);

    // exact = g5 (psi - kappa (H psi - A psi)) + coefficient psi, where g5 swaps the two halves.
    for (int i = 0; i < 12; ++i) {
      const int swapped = (i + 6) % 12;
      const LongComplex exact = LongComplex(psi[swapped]) -
                                kappa * (hops[swapped] - clover[swapped]) +
                                LongComplex(coefficient) * LongComplex(psi[i]);
      squared_error +=
          static_cast<double>(std::norm(LongComplex(computed.at(12 * site + i)) - exact));
      squared_input += std::norm(psi[i]);
    }
  }
  return std::sqrt(geometry.comm().sum(squared_error) / geometry.comm().sum(squared_input));
}

}  // namespace minioverlap::bench
