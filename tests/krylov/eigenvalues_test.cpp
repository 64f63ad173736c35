#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// `moduli` are the true ones, ascending.
void check_modes(const HermitianOperator& q, int count, const std::vector<double>& moduli) {
  const LowModes modes = find_low_modes(q, count);
  CHECK(modes.converged);
  REQUIRE(modes.count() == count);
  const double norm = std::abs(moduli.back());
  const DenseMatrix gram = modes.vectors.inner(modes.vectors);
  for (int i = 0; i < count; ++i) {
    CAPTURE(i, count);
    CHECK(std::abs(std::abs(modes.eigenvalues[i]) - std::abs(moduli[i])) < 1e-11 * norm);
    CHECK(modes.residuals[i] < 1e-10 * norm);
    for (int j = 0; j < i; ++j) CHECK(std::abs(gram(i, j)) < 1e-12);
  }
}

}  // namespace

TEST_CASE("The extreme moduli lie within their residuals", "[krylov][ranks]") {
  Random random(5);
  const double unit = GENERATE(1., 1e-150, 1e150);
  const KnownMatrix matrix(random_spectrum(random, 150, 0.01 * unit, 2 * unit), random);
  const Extremes found = find_extremes(matrix.q());
  CHECK(found.converged);
  CHECK(std::abs(found.range.lower - 0.01 * unit) <= found.smallest_residual);
  CHECK(std::abs(found.range.upper - 2 * unit) <= found.largest_residual);
  CHECK(found.smallest_residual < 2e-8 * unit);
}

TEST_CASE("Low modes of matrices, with pairs, clusters and zeros", "[krylov]") {
  Random random(6);
  for (int trial = 0; trial < 8; ++trial) {
    CAPTURE(trial);
    std::vector<double> spectrum = random_spectrum(random, trial == 0 ? 5 : 120, 0.05, 2);
    if (trial % 4 == 1) {
      std::copy_n(std::array{0.01, -0.01, 0.01, -0.01, 0.01}.begin(), 5, &spectrum[2]);
    }
    if (trial % 4 == 2) std::copy_n(std::array{0., 0., 1e-3}.begin(), 3, &spectrum[2]);
    if (trial % 4 == 3) std::copy_n(std::array{0.02, -0.020001, 0.020002}.begin(), 3, &spectrum[2]);
    const KnownMatrix matrix(spectrum, random);
    std::sort(spectrum.begin(), spectrum.end(), [](double a, double b) { return a * a < b * b; });
    check_modes(matrix.q(), 1 + static_cast<int>(random() % 5), spectrum);
  }
}

TEST_CASE("Low modes of the free field, which are highly degenerate", "[krylov][ranks]") {
  const PlainField field(Coordinates{{2, 2, 2, 6}});
  std::vector<double> moduli;
  for (Index n = 0; n < field.extents.volume(); ++n) {
    const Coordinates k = field.extents.site_at(n);
    const double p = pi * (2 * k[3] + 1) / 6;
    const double cosines = 3 - 2 * (k[0] + k[1] + k[2]) + std::cos(p);
    moduli.insert(moduli.end(), 12, std::hypot(1 - 0.416 * cosines, 0.416 * std::sin(p)));
  }
  std::sort(moduli.begin(), moduli.end());
  check_modes(WilsonOperator(field.distributed()), GENERATE(3, 14), moduli);
}

TEST_CASE("A null space larger than the block costs no more than other modes", "[krylov]") {
  const WilsonOperator q(GaugeField(Geometry(world(), {{4, 2, 2, 6}})),
                         {0.125, TimeBoundary::periodic});
  const LowModes modes = find_low_modes(q, 2, {1e-12, 20000});
  CHECK(modes.converged);
  CHECK(std::abs(modes.eigenvalues.back()) + modes.residuals.back() < 1e-11);
}

TEST_CASE("More modes than there are is refused", "[krylov]") {
  const SparseOperator q(world(), SparseMatrix::diagonal({1, -2, 3}));
  CHECK(refuses("from 1 to 3", [&] { find_low_modes(q, 4); }));
}

}  // namespace minioverlap::test
