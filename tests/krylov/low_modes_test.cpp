#include "minioverlap/krylov/low_modes.hpp"

#include "krylov/restarted_lanczos.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// Counts its matvecs, to check the solver's own count.
class MatvecCounter : public HermitianOperator {
 public:
  explicit MatvecCounter(const HermitianOperator& q) : q_(q) {}
  const VectorSpace& space() const override { return q_.space(); }
  double norm_bound() const override { return q_.norm_bound(); }
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const override {
    ++matvecs;
    return q_.apply(out, factor, in, terms);
  }

  mutable Index matvecs = 0;

 private:
  const HermitianOperator& q_;
};

/// These values, and a bulk of both signs with moduli from 0.3 to 1.
std::vector<double> beside_bulk(const std::vector<double>& low, Random& random) {
  std::vector<double> spectrum = random_spectrum(random, 150, 0.3, 1);
  spectrum.insert(spectrum.end(), low.begin(), low.end());
  return spectrum;
}

void check_lowest(const LowModes& modes, std::vector<double> spectrum, double allowed) {
  INFO(modes.message);
  CHECK(modes.converged);
  for (double& value : spectrum) value = std::abs(value);
  std::sort(spectrum.begin(), spectrum.end());
  const DenseMatrix gram = modes.vectors.inner(modes.vectors);
  double worst_overlap = 0;
  for (int i = 0; i < modes.count(); ++i) {
    CAPTURE(i);
    CHECK(std::abs(std::abs(modes.eigenvalues[i]) - spectrum[i]) <= allowed);
    CHECK(modes.residuals[i] <= allowed);
    for (int j = 0; j < i; ++j) worst_overlap = std::max(worst_overlap, std::abs(gram(i, j)));
  }
  CHECK(worst_overlap < 1e-13);
}

}  // namespace

TEST_CASE("Every copy of a repeated eigenvalue is found, wherever the count ends",
          "[krylov][ranks]") {
  Random random(71);
  const KnownMatrix matrix(
      beside_bulk({0.02, 0.02, 0.02, -0.05, 0.05, -0.05, 0.05, 0.06, 0.07}, random), random);
  check_lowest(find_low_modes(matrix.q(), GENERATE(2, 5, 8)), matrix.spectrum, 1e-12);
}

TEST_CASE("A tolerance below rounding gives the least residuals, for tiny modes too", "[krylov]") {
  Random random(72);
  const double tiny = GENERATE(2e-4, 2e-6, 1e-9, 0.);
  CAPTURE(tiny);
  const KnownMatrix matrix(beside_bulk({tiny, -tiny, tiny, -tiny}, random), random);
  const LowModes modes = find_low_modes(matrix.q(), GENERATE(1, 5), {1e-18, 30000});
  check_lowest(modes, matrix.spectrum, 5e-15);
}

TEST_CASE("Tiny eigenvalues that Q^2 cannot tell apart are parted by Q", "[krylov]") {
  Random random(81);
  const KnownMatrix matrix(beside_bulk({0, 2e-9, -3e-9, 5e-9, -6e-9, 8e-9, -1e-8}, random), random);
  check_lowest(find_low_modes(matrix.q(), GENERATE(1, 3)), matrix.spectrum, 1e-12);
}

TEST_CASE("Low modes of an operator of any norm, and of one with few eigenvalues", "[krylov]") {
  Random random(73);
  const double unit = GENERATE(1e-120, 1., 1e120);
  std::vector<double> spectrum = beside_bulk({0.1, -0.2}, random);
  if (unit == 1) {
    for (double& value : spectrum) value = std::abs(value) < 0.15 ? 0.1 : std::copysign(1., value);
  }
  for (double& value : spectrum) value *= unit;
  check_lowest(find_low_modes(KnownMatrix(spectrum, random).q(), 3), spectrum, 1e-12 * unit);
}

TEST_CASE("A small matrix whose low modes no polynomial parts is diagonalised", "[krylov][ranks]") {
  Random random(74);
  const KnownMatrix matrix(random_spectrum(random, 200, 1e-9, 1), random);
  check_lowest(find_low_modes(matrix.q(), 3, {1e-12, 1000}), matrix.spectrum, 1e-14);
}

TEST_CASE("A large one ends early, and says why", "[krylov]") {
  Random random(75);
  const SparseOperator q(world(), SparseMatrix::diagonal(random_spectrum(random, 4200, 1e-9, 1)));
  const LowModes modes = find_low_modes(q, 2, {1e-12, 4000});
  CHECK(!modes.converged);
  CHECK(modes.matvecs < 1000);
  CHECK(mentions(modes.message, "too close together"));
}

TEST_CASE("The limit on matvecs holds in every stage of the eigensolver", "[krylov]") {
  Random random(76);
  const KnownMatrix matrix(beside_bulk({0.05, -0.05, 0.1}, random), random);
  const Index needed = find_low_modes(matrix.q(), 3, {1e-16}).matvecs;
  for (const Index limit : {Index{0}, Index{5}, Index{6}, Index{40}, needed / 2, needed - 9}) {
    CAPTURE(limit);
    const MatvecCounter q(matrix.q());
    const LowModes modes = find_low_modes(q, 3, {1e-16, limit});
    CHECK(modes.matvecs == q.matvecs);
    CHECK(modes.matvecs <= limit);
    CHECK(modes.count() == 3);
    CHECK(modes.converged == modes.message.empty());
    if (modes.converged) check_lowest(modes, matrix.spectrum, 1e-14);
  }
}

TEST_CASE("Refined modes are the lowest, whatever the guesses were", "[krylov][ranks]") {
  Random random(77);
  const KnownMatrix matrix(beside_bulk({0.05, -0.07, 0.07, 0.1, 0.12}, random), random);
  const HermitianOperator& q = matrix.q();
  const LowModes exact = find_low_modes(q, 6);
  const Block copies(q.space(), 3);
  for (int j = 0; j < 3; ++j) Kokkos::deep_copy(copies[j], exact.vectors[1]);
  const Block rough = find_low_modes(q, 3, {0.1}).vectors;
  for (const Block& guesses : {rough, exact.vectors.slice(3, 6), copies}) {
    check_lowest(refine_low_modes(q, guesses), matrix.spectrum, 1e-12);
  }
  CHECK(refine_low_modes(q, exact.vectors).matvecs < exact.matvecs / 2);
}

TEST_CASE("Rough modes from single precision meet their tolerance", "[krylov][ranks]") {
  Random random(78);
  const PlainField field({{2, 2, 2, 6}}, random, 0.7);
  LowModeOptions options{1e-6};
  options.safeguard = GENERATE(false, true);
  check_lowest(find_low_modes(WilsonOperator(field.distributed()), 4, options),
               Eigensystem(field.dense_q()).eigenvalues(), 2.7e-6);
}

TEST_CASE("A restarted run knows how much of a low mode its start can hide", "[krylov]") {
  // The mode is so faint that the run does not find it, and lies on the threshold, where the bound
  // is reached by the next vector's part along it.
  Random random(79);
  std::vector<double> spectrum{0.05};
  for (int i = 0; i < 60; ++i) spectrum.push_back(uniform(random, 0.2, 1));
  const KnownMatrix matrix(spectrum, random);
  Values start = random_values(random, spectrum.size());
  start[0] = 1e-9;
  Values mode(spectrum.size());
  mode[0] = 1;
  const Block basis(matrix.q().space(), 6);
  Kokkos::deep_copy(basis[0], matrix.vector(start));
  detail::RestartedLanczos lanczos(matrix.q(), detail::columns_of(basis));
  REQUIRE(lanczos.start());
  for (int step = 0; step < 12; ++step) {
    if (lanczos.size() == lanczos.capacity()) lanczos.restart(2);
    lanczos.step();
    const double next =
        std::abs(matrix.q().space().dot(matrix.vector(mode), basis[lanczos.size()]));
    CHECK(std::abs(next * lanczos.weight_below(0.05) * norm_of(start) / 1e-9 - 1) < 1e-5);
  }
}

}  // namespace minioverlap::test
