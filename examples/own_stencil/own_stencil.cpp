// The whole benchmark on a stencil from outside the library, with a layout of its own. It is the
// Wilson Dslash in its plainest form, for one rank:
//
//   Q = g5 (1 - kappa H),
//   (H psi)(x) = sum_mu (1 - g_mu) U_mu(x) psi(x + mu) + (1 + g_mu) U_mu(x - mu)^+ psi(x - mu).

#include <cmath>
#include <memory>
#include <minioverlap/cli/run_benchmark.hpp>
#include <minioverlap/core/error.hpp>
#include <minioverlap/linalg/simple_operator.hpp>
#include <vector>

namespace mo = minioverlap;
using Number = mo::ComplexOf<double>;
using Spinor = Kokkos::Array<Number, 12>;

/// Each row of a gamma matrix has one entry that is not zero.
struct GammaEntry {
  int column;
  Number value;
};

/// That entry of row `spin` of g_mu, in the paper's basis.
KOKKOS_INLINE_FUNCTION GammaEntry gamma_entry(int mu, int spin) {
  const double lower_spins_plus = spin >= 2 ? 1 : -1;
  const double middle_spins_plus = spin == 1 || spin == 2 ? 1 : -1;
  if (mu == 0) return {3 - spin, {0, lower_spins_plus}};
  if (mu == 1) return {3 - spin, {middle_spins_plus, 0}};
  if (mu == 2) return {spin ^ 2, {0, middle_spins_plus}};
  return {spin, {lower_spins_plus, 0}};
}

/// sum += sign (1 - step g_mu) link psi, where the components of psi lie `stride` apart.
KOKKOS_INLINE_FUNCTION void add_hop(Spinor& sum, double sign, int mu, int step,
                                    const mo::ColourMatrix& link, const Number* psi,
                                    mo::Index stride) {
  for (int spin = 0; spin < 4; ++spin) {
    const GammaEntry gamma = gamma_entry(mu, spin);
    Kokkos::Array<Number, 3> projected;
    for (int c = 0; c < 3; ++c) {
      projected[c] = psi[(3 * spin + c) * stride] -
                     gamma.value.scaled(step) * psi[(3 * gamma.column + c) * stride];
    }
    for (int c = 0; c < 3; ++c) {
      const Number moved =
          link(c, 0) * projected[0] + link(c, 1) * projected[1] + link(c, 2) * projected[2];
      sum[3 * spin + c] = sum[3 * spin + c] + moved.scaled(sign);
    }
  }
}

/// Component c = 3 spin + colour of a site is number c * sites + site.
class ComponentMajorWilson : public mo::SimpleOperator {
 public:
  ComponentMajorWilson(const mo::GaugeField& field, const mo::WilsonOptions& options)
      : SimpleOperator(field.geometry().comm(), 12 * field.geometry().local().volume()),
        field_(field),
        options_(options) {
    if (space().comm.size() > 1) throw mo::InputError("this stencil has no halo: use one rank");
    if (options.csw != 0) throw mo::InputError("this stencil has no clover term");
  }

  /// The benchmark's links are unitary, to rounding.
  double norm_bound() const override { return 1 + 8.000001 * std::abs(options_.kappa); }

  /// A value passes at most 20 roundings, and the matrix of the moduli of Q's entries has a norm
  /// below 2 sqrt(3) norm_bound().
  double rounding_error() const override { return 70 * mo::unit_roundoff<double> * norm_bound(); }

  void multiply(const mo::Vector& out, const mo::Vector& in) const override {
    const mo::LinkView u = field_.view();
    const mo::Coordinates extents = field_.geometry().extents();
    const mo::Index sites = extents.volume();
    const double kappa = options_.kappa;
    const bool antiperiodic = options_.time_boundary == mo::TimeBoundary::antiperiodic;
    const auto* psi = reinterpret_cast<const Number*>(in.data());
    auto* result = reinterpret_cast<Number*>(out.data());
    Kokkos::parallel_for(
        "own_stencil", sites, KOKKOS_LAMBDA(mo::Index site) {
          const mo::Coordinates x = extents.site_at(site);
          Spinor hops{};
          for (int mu = 0; mu < 4; ++mu) {
            for (int step = 1; step >= -1; step -= 2) {
              const mo::Coordinates y = extents.neighbour(x, mu, step);
              const bool crosses_time_boundary = mu == 3 && y[mu] != x[mu] + step;
              const double sign = antiperiodic && crosses_time_boundary ? -1 : 1;
              const mo::ColourMatrix link = step > 0 ? u(x, mu) : u(y, mu).adjoint();
              add_hop(hops, sign, mu, step, link, psi + extents.index_of(y), sites);
            }
          }
          for (int c = 0; c < 12; ++c) {  // g5 swaps spins 0, 1 with 2, 3
            result[(c + 6) % 12 * sites + site] = psi[c * sites + site] - hops[c].scaled(kappa);
          }
        });
  }

  // The benchmark gives and takes vectors in the natural order, in which the component runs
  // fastest.
  mo::Vector from_components(const std::vector<mo::Complex>& natural) const override {
    return SimpleOperator::from_components(transposed(natural, 12));
  }
  std::vector<mo::Complex> components(const mo::Vector& x) const override {
    return transposed(SimpleOperator::components(x), x.size() / 24);
  }

 private:
  /// The transpose of a matrix that is stored row by row, with `width` entries in a row.
  static std::vector<mo::Complex> transposed(const std::vector<mo::Complex>& rows,
                                             std::size_t width) {
    std::vector<mo::Complex> columns(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      columns[i % width * (rows.size() / width) + i / width] = rows[i];
    }
    return columns;
  }

  mo::GaugeField field_;
  mo::WilsonOptions options_;
};

int main(int argc, char** argv) {
  return mo::run_benchmark(argc, argv, "component-major",
                           [](const mo::GaugeField& field, const mo::WilsonOptions& options) {
                             return std::make_unique<ComponentMajorWilson>(field, options);
                           });
}
