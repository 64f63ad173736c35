#include "minioverlap/linalg/block.hpp"

#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

/// A block of this rank alone, and its columns as plain complex numbers.
struct MirroredBlock {
  MirroredBlock(const VectorSpace& of, int count, Random& random) : space(of), block(of, count) {
    for (int j = 0; j < count; ++j) {
      columns.push_back(random_values(random, space.size / 2));
      const auto host = Kokkos::create_mirror_view(block[j]);
      for (Index i = 0; i < space.size / 2; ++i) {
        host(place(i)) = columns[j][i].real();
        host(place(i) + space.inner_length) = columns[j][i].imag();
      }
      Kokkos::deep_copy(block[j], host);
    }
  }

  Index place(Index i) const {
    return i / space.inner_length * 2 * space.inner_length + i % space.inner_length;
  }

  Values stored(int j) const {
    const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), block[j]);
    Values values;
    for (Index i = 0; i < space.size / 2; ++i) {
      values.emplace_back(host(place(i)), host(place(i) + space.inner_length));
    }
    return values;
  }

  Values times(const DenseMatrix& weights, int j, Values sum) const {
    for (int i = 0; i < weights.rows(); ++i) {
      for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += weights(i, j) * columns[i][k];
    }
    return sum;
  }

  VectorSpace space;
  Block block;
  std::vector<Values> columns;
};

DenseMatrix random_weights(Random& random, int rows, int columns, bool is_complex) {
  DenseMatrix weights(rows, columns);
  for (int k = 0; k < rows * columns; ++k) {
    weights.data()[k] = {uniform(random, -1, 1), is_complex ? uniform(random, -1, 1) : 0};
  }
  return weights;
}

}  // namespace

TEST_CASE("Block products of any shape and layout equal their plain sums", "[linalg]") {
  Random random(70);
  // Components, inner length, and the columns of the two blocks.
  const auto [rows, inner_length, basis_columns, other_columns] =
      GENERATE(table<int, int, int, int>(
          {{1, 1, 1, 1}, {6, 2, 3, 2}, {1100, 4, 9, 7}, {96, 32, 51, 13}, {23003, 1, 5, 3}}));
  const VectorSpace space{Communicator(), rows, 2 * Index{rows}, {inner_length}};
  const MirroredBlock basis(space, basis_columns, random);
  const MirroredBlock other(space, other_columns, random);

  const DenseMatrix products = basis.block.inner(other.block);
  double worst = 0;
  for (int j = 0; j < other_columns; ++j) {
    for (int i = 0; i < basis_columns; ++i) {
      Complex sum = 0;
      for (int k = 0; k < rows; ++k) sum += std::conj(basis.columns[i][k]) * other.columns[j][k];
      worst = std::max(worst, std::abs(products(i, j) - sum));
    }
  }
  CHECK(worst < 1e-15);

  const DenseMatrix weights =
      random_weights(random, basis_columns, other_columns, GENERATE(false, true));
  other.block.combine(1, basis.block, weights, 1);
  for (int j = 0; j < other_columns; ++j) {
    CHECK(distance_between(other.stored(j), basis.times(weights, j, other.columns[j])) < 1e-14);
    Kokkos::deep_copy(other.block[j], NAN);
  }
  other.block.combine(1, basis.block, weights, 0);
  basis.block.rotate(weights);
  for (int j = 0; j < basis_columns; ++j) {
    const Values expected =
        j < other_columns ? basis.times(weights, j, Values(rows)) : basis.columns[j];
    CHECK(distance_between(basis.stored(j), expected) < 1e-14);
    if (j < other_columns) CHECK(distance_between(other.stored(j), expected) < 1e-14);
  }
}

TEST_CASE("The rounding of an inner product does not grow with its length", "[linalg]") {
  // Equal terms round alike, so that a plain sum is off by 1e-11.
  constexpr Index rows = 1 << 19;
  const Block block({Communicator(), rows, 2 * rows, {4}}, 1);
  Kokkos::deep_copy(block[0], 0.3);
  CHECK(std::abs(block.inner(block)(0, 0) / (2 * rows * (0.3 * 0.3)) - 1.) < 2e-14);
}

TEST_CASE("Coefficients of the wrong shape are refused", "[linalg]") {
  const Block block({Communicator(), 2, 4, {1}}, 3);
  CHECK(refuses("rotate 3", [&] { block.rotate({2, 2}); }));
  CHECK(refuses("2 vectors", [&] { block.slice(0, 1).combine(1, block.slice(1, 3), {1, 1}, 0); }));
}

}  // namespace minioverlap::test
