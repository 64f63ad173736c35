#pragma once

// The Wilson operator written down as it is defined, on a whole field that every rank holds.

#include <array>

#include "minioverlap/kernels/wilson.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

using Link = std::array<std::array<Complex, 3>, 3>;
using SpinMatrix = std::array<std::array<Complex, 4>, 4>;

/// g1 to g4 of the paper's appendix for mu = 0 to 3, and g5 for mu = 4.
const SpinMatrix& gamma_matrix(int mu);

/// In SU(3), and about `spread` from the identity.
Link random_link(Random& random, double spread = 100);

struct PlainField {
  /// Unit links.
  explicit PlainField(const Coordinates& lattice);
  PlainField(const Coordinates& lattice, Random& random, double spread = 100);
  /// Constant flux through the xy and zt planes in the first two colours, which gives an index.
  static PlainField with_flux(int side);

  std::size_t dimension() const { return 12 * extents.volume(); }
  Link& link(const Coordinates& x, int mu) { return links[4 * extents.index_of(x) + mu]; }

  /// The 12x12 matrix that the clover term adds to M at a site; `coefficient` is kappa csw.
  DenseMatrix clover_term(const Coordinates& x, double coefficient) const;
  Values apply_q(const Values& psi, const WilsonOptions& options = {}) const;
  DenseMatrix dense_q(const WilsonOptions& options = {}) const;
  /// U_mu(n) becomes g(n) U_mu(n) g(n + mu)^+, and psi(n) becomes g(n) psi(n).
  void change_gauge(Random& random, const std::vector<Values*>& vectors = {});

  GaugeField distributed(const std::optional<Coordinates>& grid = std::nullopt) const;

  Coordinates extents;
  std::vector<Link> links;
};

/// This rank's part of a whole vector.
Vector to_vector(const WilsonOperator& q, const Values& whole);
/// The whole vector, on every rank.
Values to_values(const WilsonOperator& q, const Vector& x);

/// exp(i p n) chi, where chi has 12 components.
Values plane_wave(const Coordinates& extents, const std::array<double, 4>& p, const Values& chi);
/// (a + sum_mu b_mu g_mu) chi
Values clifford_product(Complex a, const std::array<Complex, 4>& b, const Values& chi);
Values times_gamma5(Values psi);

}  // namespace minioverlap::test
