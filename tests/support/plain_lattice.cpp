#include "support/plain_lattice.hpp"

#include <algorithm>

namespace minioverlap::test {
namespace {

Link adjoint_of(const Link& u) {
  Link v;
  for (int i = 0; i < 9; ++i) v[i / 3][i % 3] = std::conj(u[i % 3][i / 3]);
  return v;
}

Link product_of(const Link& a, const Link& b) {
  Link c{};
  for (int i = 0; i < 27; ++i) c[i / 9][i / 3 % 3] += a[i / 9][i % 3] * b[i % 3][i / 3 % 3];
  return c;
}

/// The product of the links along a path from x. A step is +-(mu + 1).
Link path_product(const PlainField& field, Coordinates x, const std::array<int, 4>& steps) {
  Link product{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (const int step : steps) {
    const int mu = std::abs(step) - 1;
    const Coordinates next = field.extents.neighbour(x, mu, step > 0 ? 1 : -1);
    const Link& u = field.links[4 * field.extents.index_of(step > 0 ? x : next) + mu];
    product = product_of(product, step > 0 ? u : adjoint_of(u));
    x = next;
  }
  return product;
}

/// Calls add(row, column, value) for the entries of Q.
template <class Add>
void for_each_entry(const PlainField& field, const WilsonOptions& options, const Add& add) {
  const Coordinates& extents = field.extents;
  for (Index n = 0; n < extents.volume(); ++n) {
    const auto add_to_m = [&](int row, Index column, Complex value) {
      add(12 * n + (row + 6) % 12, column, value);
    };
    for (int i = 0; i < 12; ++i) add_to_m(i, 12 * n + i, 1);
    const Coordinates x = extents.site_at(n);
    if (options.csw != 0) {
      const DenseMatrix a = field.clover_term(x, options.kappa * options.csw);
      for (int i = 0; i < 144; ++i) add_to_m(i / 12, 12 * n + i % 12, a(i / 12, i % 12));
    }
    for (int hop = 0; hop < 8; ++hop) {
      const int mu = hop / 2;
      const int step = 1 - 2 * (hop % 2);
      const Coordinates y = x.with(mu, (x[mu] + step + extents[mu]) % extents[mu]);
      const Index m = extents.index_of(y);
      const Link u = step > 0 ? field.links[4 * n + mu] : adjoint_of(field.links[4 * m + mu]);
      const bool flips =
          mu == 3 && y[mu] != x[mu] + step && options.time_boundary == TimeBoundary::antiperiodic;
      for (int st = 0; st < 16; ++st) {
        const int s = st / 4;
        const int t = st % 4;
        const Complex spin = (s == t ? 1. : 0.) - 1. * step * gamma_matrix(mu)[s][t];
        for (int c = 0; c < 9 && spin != 0.; ++c) {
          add_to_m(3 * s + c / 3, 12 * m + (3 * t + c % 3),
                   (flips ? 1 : -1) * options.kappa * spin * u[c / 3][c % 3]);
        }
      }
    }
  }
}

Index global_site(const Geometry& geometry, Index local) {
  return geometry.extents().index_of(geometry.origin() + geometry.local().site_at(local));
}

}  // namespace

const SpinMatrix& gamma_matrix(int mu) {
  constexpr Complex i{0, 1};
  static const std::array<SpinMatrix, 5> gammas{
      SpinMatrix{{{0, 0, 0, -i}, {0, 0, -i, 0}, {0, i, 0, 0}, {i, 0, 0, 0}}},
      SpinMatrix{{{0, 0, 0, -1}, {0, 0, 1, 0}, {0, 1, 0, 0}, {-1, 0, 0, 0}}},
      SpinMatrix{{{0, 0, -i, 0}, {0, 0, 0, i}, {i, 0, 0, 0}, {0, -i, 0, 0}}},
      SpinMatrix{{{-1, 0, 0, 0}, {0, -1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}},
      SpinMatrix{{{0, 0, 1, 0}, {0, 0, 0, 1}, {1, 0, 0, 0}, {0, 1, 0, 0}}}};
  return gammas.at(mu);
}

Link random_link(Random& random, double spread) {
  Link u{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    Values ab = random_values(random, 2);
    ab = {1. + spread * ab[0], spread * ab[1]};
    const double norm = norm_of(ab);
    Link su2{};
    su2[i][i] = ab[0] / norm;
    su2[i][j] = ab[1] / norm;
    su2[j][i] = -std::conj(su2[i][j]);
    su2[j][j] = std::conj(su2[i][i]);
    su2[3 - i - j][3 - i - j] = 1;
    u = product_of(su2, u);
  }
  return u;
}

PlainField::PlainField(const Coordinates& lattice)
    : extents(lattice), links(4 * lattice.volume(), Link{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}) {}

PlainField::PlainField(const Coordinates& lattice, Random& random, double spread)
    : PlainField(lattice) {
  for (Link& u : links) u = random_link(random, spread);
}

PlainField PlainField::with_flux(int side) {
  PlainField field(Coordinates{{side, side, side, side}});
  const double flux = 2 * pi / (side * side);
  for (Index i = 0; i < 4 * field.extents.volume(); ++i) {
    const Coordinates x = field.extents.site_at(i / 4);
    const int mu = static_cast<int>(i % 4);
    const double twist = x[mu] == side - 1 ? -flux * side * x[mu ^ 1] : 0;
    const double angle = mu % 2 == 1 ? flux * x[mu - 1] : twist;
    field.links[i][0][0] = std::polar(1., angle);
    field.links[i][1][1] = std::polar(1., -angle);
  }
  return field;
}

DenseMatrix PlainField::clover_term(const Coordinates& x, double coefficient) const {
  DenseMatrix term(12, 12);
  for (int mu = 1; mu < 4; ++mu) {
    for (int nu = 0; nu < mu; ++nu) {
      Link leaves{};
      std::array<int, 4> steps{mu + 1, nu + 1, -mu - 1, -nu - 1};
      for (int leaf = 0; leaf < 4; ++leaf) {
        const Link loop = path_product(*this, x, steps);
        for (int c = 0; c < 9; ++c) leaves[c / 3][c % 3] += loop[c / 3][c % 3];
        std::rotate(steps.begin(), steps.begin() + 1, steps.end());
      }
      for (int st = 0; st < 16; ++st) {
        const int s = st / 4;
        const int t = st % 4;
        Complex spin = 0;
        for (int k = 0; k < 4; ++k) spin += gamma_matrix(mu)[s][k] * gamma_matrix(nu)[k][t];
        for (int c = 0; c < 9 && spin != 0.; ++c) {
          const Complex colour = leaves[c / 3][c % 3] - std::conj(leaves[c % 3][c / 3]);
          term(3 * s + c / 3, 3 * t + c % 3) -= coefficient / 8 * spin * colour;
        }
      }
    }
  }
  return term;
}

Values PlainField::apply_q(const Values& psi, const WilsonOptions& options) const {
  Values image(psi.size());
  for_each_entry(*this, options, [&](Index row, Index column, Complex value) {
    image[row] += value * psi[column];
  });
  return image;
}

DenseMatrix PlainField::dense_q(const WilsonOptions& options) const {
  const int n = static_cast<int>(dimension());
  DenseMatrix q(n, n);
  for_each_entry(*this, options, [&](Index row, Index column, Complex value) {
    q.data()[row + n * column] += value;
  });
  return q;
}

void PlainField::change_gauge(Random& random, const std::vector<Values*>& vectors) {
  for (Index n = 0; n < extents.volume(); ++n) {
    const Link g = random_link(random);
    const Coordinates x = extents.site_at(n);
    for (int mu = 0; mu < 4; ++mu) {
      link(x, mu) = product_of(g, link(x, mu));
      Link& arriving = link(extents.neighbour(x, mu, -1), mu);
      arriving = product_of(arriving, adjoint_of(g));
    }
    for (Values* psi : vectors) {
      const Values old(psi->begin() + 12 * n, psi->begin() + 12 * (n + 1));
      for (int i = 0; i < 12; ++i) {
        const int first = i - i % 3;
        const auto& row = g[i % 3];
        (*psi)[12 * n + i] =
            row[0] * old[first] + row[1] * old[first + 1] + row[2] * old[first + 2];
      }
    }
  }
}

GaugeField PlainField::distributed(const std::optional<Coordinates>& grid) const {
  const Geometry geometry(world(), extents, grid);
  std::vector<ColourMatrix> own(4 * geometry.local().volume());
  for (Index i = 0; i < static_cast<Index>(own.size()); ++i) {
    const Link& u = links[4 * global_site(geometry, i / 4) + i % 4];
    for (int c = 0; c < 9; ++c)
      own[i](c / 3, c % 3) = {u[c / 3][c % 3].real(), u[c / 3][c % 3].imag()};
  }
  return {geometry, own};
}

Vector to_vector(const WilsonOperator& q, const Values& whole) {
  Values own(12 * q.geometry().local().volume());
  for (Index i = 0; i < static_cast<Index>(own.size()); ++i) {
    own[i] = whole[12 * global_site(q.geometry(), i / 12) + i % 12];
  }
  return q.from_components(own);
}

Values to_values(const WilsonOperator& q, const Vector& x) {
  const Values own = q.components(x);
  Values whole(q.space().dimension);
  for (Index i = 0; i < static_cast<Index>(own.size()); ++i) {
    whole[12 * global_site(q.geometry(), i / 12) + i % 12] = own[i];
  }
  q.space().comm.sum(reinterpret_cast<double*>(whole.data()), 2 * q.space().dimension);
  return whole;
}

Values plane_wave(const Coordinates& extents, const std::array<double, 4>& p, const Values& chi) {
  Values psi;
  for (Index n = 0; n < extents.volume(); ++n) {
    const Coordinates x = extents.site_at(n);
    const Complex phase = std::polar(1., p[0] * x[0] + p[1] * x[1] + p[2] * x[2] + p[3] * x[3]);
    for (const Complex z : chi) psi.push_back(phase * z);
  }
  return psi;
}

Values clifford_product(Complex a, const std::array<Complex, 4>& b, const Values& chi) {
  Values image(12);
  for (int i = 0; i < 12; ++i) {
    image[i] = a * chi[i];
    for (int k = 0; k < 16; ++k) {
      image[i] += b.at(k / 4) * gamma_matrix(k / 4)[i / 3][k % 4] * chi[3 * (k % 4) + i % 3];
    }
  }
  return image;
}

Values times_gamma5(Values psi) {
  for (std::size_t i = 0; i < psi.size(); ++i) {
    if (i % 12 < 6) std::swap(psi[i], psi[i + 6]);
  }
  return psi;
}

}  // namespace minioverlap::test
