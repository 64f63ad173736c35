#include "lattice/clover.hpp"

#include "core/target.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// [[P, R], [R, P]] from the stored P + R and P - R.
DenseMatrix unpacked_clover(const double* reals) {
  DenseMatrix a(12, 12);
  for (const double sign : {1., -1.}) {
    DenseMatrix block(6, 6);
    for (int row = 0; row < 6; ++row) block(row, row) = *reals++;
    for (int row = 1; row < 6; ++row) {
      for (int column = 0; column < row; ++column, reals += 2) {
        block(row, column) = {reals[0], reals[1]};
        block(column, row) = {reals[0], -reals[1]};
      }
    }
    for (int i = 0; i < 144; ++i) {
      const int row = i / 12;
      const int column = i % 12;
      a(row, column) += (row / 6 == column / 6 ? 0.5 : sign / 2) * block(row % 6, column % 6);
    }
  }
  return a;
}

}  // namespace

TEST_CASE("The clover blocks equal the plain term, and bound its norm", "[lattice][ranks][halo]") {
  Random random(61);
  const int ranks = world().size();
  const Coordinates grid = ranks == 4 ? Coordinates{{1, 2, 1, 2}} : Coordinates{{ranks, 1, 1, 1}};
  const PlainField plain(grid * Coordinates{{2, 3, 2, 3}}, random, GENERATE(0.1, 100.));
  const GaugeField field = plain.distributed(grid);
  const Geometry& geometry = field.geometry();
  const double coefficient = uniform(random, -0.4, 0.4);
  const detail::CloverTerm term = detail::clover_term(field, coefficient);
  const std::vector<double> blocks = detail::to_host(term.blocks);

  double difference = 0;
  double norm = 0;
  for (Index site = 0; site < geometry.local().volume(); ++site) {
    const Coordinates x = geometry.origin() + geometry.local().site_at(site);
    DenseMatrix expected = plain.clover_term(x, coefficient);
    const DenseMatrix stored = unpacked_clover(&blocks[detail::clover_reals * site]);
    for (int i = 0; i < 144; ++i) {
      difference =
          std::max(difference, std::abs(stored(i / 12, i % 12) - expected(i / 12, i % 12)));
    }
    for (const double value : diagonalise(expected)) norm = std::max(norm, std::abs(value));
  }
  norm = world().max(norm);
  CHECK(difference < 1e-15);
  CHECK(term.norm_bound >= norm);
  CHECK(term.norm_bound < 1.06 * norm);
}

TEST_CASE("Unit links have no clover term", "[lattice]") {
  CHECK(detail::clover_term(GaugeField(Geometry(world(), {{2, 2, 2, 4}})), 0.2).norm_bound == 0);
}

}  // namespace minioverlap::test
