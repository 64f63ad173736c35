#include "minioverlap/overlap/spectrum.hpp"

#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// The eigenvalues of the dense g5 D(0), whose moduli are those of D(0), by ascending modulus.
std::vector<double> dense_overlap_moduli(const PlainField& field, const WilsonOptions& options) {
  const Eigensystem q(field.dense_q(options));
  const int n = static_cast<int>(field.dimension());
  DenseMatrix hermitian(n, n);
  for (int j = 0; j < n; ++j) {
    Values unit(n);
    unit[j] = 1;
    const Values sign = q.sign(unit);
    const Values gamma5 = times_gamma5(unit);
    for (int i = 0; i < n; ++i) hermitian(i, j) = (gamma5[i] + sign[i]) / 2.;
  }
  std::vector<double> moduli = Eigensystem(hermitian).eigenvalues();
  for (double& value : moduli) value = std::abs(value);
  return moduli;
}

}  // namespace

TEST_CASE("The low spectrum of D(0) is that of the dense matrix", "[overlap]") {
  // The free periodic field has six zero modes of each chirality, and repeated pairs.
  const bool is_free = GENERATE(false, true);
  Random random(80);
  const Coordinates extents{{2, 2, 2, 3}};
  const PlainField field = is_free ? PlainField(extents) : PlainField(extents, random, 0.6);
  const WilsonOptions options{0.208, is_free ? TimeBoundary::periodic : TimeBoundary::antiperiodic};
  const std::vector<double> moduli = dense_overlap_moduli(field, options);
  const auto zeros = static_cast<std::size_t>(
      std::count_if(moduli.begin(), moduli.end(), [](double x) { return x < 1e-8; }));
  CHECK(zeros == (is_free ? 12 : 0));

  const WilsonOperator q(field.distributed(), options);
  OverlapOperator d(q, 0.1);
  const OverlapSpectrum found = find_overlap_spectrum(d, 3);
  REQUIRE(found.message.empty());
  CHECK(found.index.positive.zero_modes.size() == zeros / 2);
  CHECK(found.index.negative.zero_modes.size() == zeros / 2);
  REQUIRE(found.moduli.size() == 3);
  for (std::size_t i = 0; i < 3; ++i) {
    const double modulus = moduli[zeros + 2 * i];
    CHECK(std::abs(found.moduli[i] - modulus) < 1e-9);
    CHECK(std::abs(found.moduli[i] * found.moduli[i] - modulus * modulus) <= found.residuals[i]);
    CHECK(std::abs(std::abs(overlap_eigenvalue(modulus) - 0.5) - 0.5) < 1e-15);
  }
  CHECK(refuses("from 0 to 144", [&] { find_overlap_spectrum(d, 145); }));
}

}  // namespace minioverlap::test
