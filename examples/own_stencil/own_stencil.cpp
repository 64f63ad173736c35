// The whole benchmark on a stencil from outside the library, with a layout of its own.

#include <minioverlap/cli/run_benchmark.hpp>
#include <minioverlap/core/error.hpp>
#include <minioverlap/linalg/simple_operator.hpp>

namespace mo = minioverlap;
using Number = mo::ComplexOf<double>;

/// Q = g5 (1 - kappa H). Component c = 3 spin + colour of a site is number c * sites + site.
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
          Kokkos::Array<Number, 12> hops{};
          for (int hop = 0; hop < 8; ++hop) {
            const int mu = hop / 2;
            const int step = hop % 2 == 0 ? 1 : -1;
            const mo::Coordinates y = extents.neighbour(x, mu, step);
            const Number* there = psi + extents.index_of(y);
            const bool flips = antiperiodic && mu == 3 && y[mu] != x[mu] + step;
            const mo::ColourMatrix link = step > 0 ? u(x, mu) : u(y, mu).adjoint();
            for (int spin = 0; spin < 4; ++spin) {
              // Row `spin` of g_mu has one entry, gamma, in the column `other`.
              const int other = mu == 3 ? spin : mu == 2 ? spin ^ 2 : 3 - spin;
              const double sign =
                  (mu == 0 || mu == 3 ? spin >= 2 : spin == 1 || spin == 2) ? 1 : -1;
              const Number gamma = mu % 2 == 0 ? Number{0, sign} : Number{sign, 0};
              Kokkos::Array<Number, 3> projected;  // (1 - step g_mu) psi(y)
              for (int c = 0; c < 3; ++c) {
                projected[c] = there[(3 * spin + c) * sites] -
                               gamma.scaled(step) * there[(3 * other + c) * sites];
              }
              for (int c = 0; c < 3; ++c) {
                const Number moved = link(c, 0) * projected[0] + link(c, 1) * projected[1] +
                                     link(c, 2) * projected[2];
                hops[3 * spin + c] = hops[3 * spin + c] + moved.scaled(flips ? -1 : 1);
              }
            }
          }
          for (int c = 0; c < 12; ++c) {  // g5 swaps spins 0, 1 with 2, 3
            result[(c + 6) % 12 * sites + site] = psi[c * sites + site] - hops[c].scaled(kappa);
          }
        });
  }

  // In the natural order the component runs fastest.
  mo::Vector from_components(const std::vector<mo::Complex>& natural) const override {
    return SimpleOperator::from_components(transposed(natural, 12));
  }
  std::vector<mo::Complex> components(const mo::Vector& x) const override {
    return transposed(SimpleOperator::components(x), x.size() / 24);
  }

 private:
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
