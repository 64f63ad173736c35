#include "kernels/shift_update.hpp"
#include "minioverlap/linalg/block.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {

TEST_CASE("Vector and block algebra is complex in every layout", "[linalg][ranks][device]") {
  const PlainField field(Coordinates{{4, 2, 3, 6}});
  WilsonOptions options;
  options.max_lanes = GENERATE(0, 1);
  const WilsonOperator q(field.distributed(), options);
  Random random(2);
  const Block block(q.space(), 3);
  std::vector<Values> columns;
  for (int j = 0; j < 3; ++j) {
    columns.push_back(random_values(random, field.dimension()));
    Kokkos::deep_copy(block[j], to_vector(q, columns[j]));
  }
  Complex product = 0;
  for (std::size_t i = 0; i < field.dimension(); ++i)
    product += std::conj(columns[0][i]) * columns[2][i];
  CHECK(std::abs(q.space().dot(block[0], block[2]) - product) < 1e-15);
  CHECK(std::abs(block.inner(block)(0, 2) - product) < 1e-15);

  DenseMatrix weights(2, 1);
  weights(0, 0) = {1, 2};
  weights(1, 0) = {-3, 0.5};
  block.slice(2, 3).combine(2, block.slice(0, 2), weights, -1);
  for (std::size_t i = 0; i < field.dimension(); ++i) {
    columns[2][i] =
        2. * (weights(0, 0) * columns[0][i] + weights(1, 0) * columns[1][i]) - columns[2][i];
  }
  CHECK(distance_between(to_values(q, block[2]), columns[2]) < 1e-14);
}

TEST_CASE("The fused shift update equals its formula", "[linalg][device]") {
  const int shifts = GENERATE(0, 1, 7, 19);
  const VectorSpace space{Communicator(), 0, 134, {1}};
  const SparseOperator noise(Communicator(), SparseMatrix::diagonal(std::vector<double>(67, 1)));
  Random random(3);
  const auto some_vector = [&] { return noise.from_components(random_values(random, 67)); };
  const auto some_weights = [&] {
    return std::vector<double>{uniform(random, -1, 1), uniform(random, -1, 1),
                               uniform(random, -1, 1)};
  };
  detail::ShiftUpdate<double> update{
      {some_vector(), some_vector(), some_vector()}, {}, some_vector(), some_weights()};
  const auto plus_window = [&](double factor, const Vector& x, const std::vector<double>& weights) {
    Vector sum = space.copy_of(x);
    scale(factor, sum);
    for (int j = 0; j < 3; ++j) axpby(weights[j], update.window[j], 1, sum);
    return sum;
  };
  const Vector solution = plus_window(1, update.solution, update.solution_weights);
  std::vector<Vector> expected;
  for (int i = 0; i < shifts; ++i) {
    update.search_directions.push_back(
        {some_vector(), 0.1 * (i % 3), 0.2 * (i % 4), some_weights()});
    const auto& direction = update.search_directions.back();
    axpby(direction.carry, direction.vector, 1, solution);
    expected.push_back(plus_window(direction.decay, direction.vector, direction.weights));
  }
  Workspace workspace(space);
  update.run(workspace);
  CHECK(distance_between(noise.components(update.solution), noise.components(solution)) < 1e-14);
  for (int i = 0; i < shifts; ++i) {
    CHECK(distance_between(noise.components(update.search_directions[i].vector),
                           noise.components(expected[i])) < 1e-14);
  }
}

TEST_CASE("The sparse operator applies its matrix, with terms", "[linalg][ranks][device]") {
  Random random(4);
  const KnownMatrix matrix(random_spectrum(random, GENERATE(2, 41), 0.1, 3), random);
  const Values v = random_values(random, matrix.spectrum.size());
  const Vector in = matrix.vector(v);
  const Vector out = matrix.vector(v);
  const double squared = matrix.q().apply(out, 2, in, {{3, out}, {-0.5, in}});
  const Values expected = matrix.function_of([](double t) { return 2 * t + 2.5; }, v);
  CHECK(matrix.distance(out, expected) < 1e-14);
  CHECK(std::abs(std::sqrt(squared) - norm_of(expected)) < 1e-14);
  CHECK(matrix.q().norm_bound() >= 3);
}

TEST_CASE("Ranks fetch only the entries that their rows reach", "[linalg][ranks][device]") {
  Random random(9);
  constexpr int rows = 23;
  const Values v = random_values(random, rows);
  // With few pairs, some ranks have no neighbour. Every third pair is a stored zero.
  const int pairs = GENERATE(0, 1, 4, 30);
  SparseMatrix matrix = SparseMatrix::diagonal(std::vector<double>(rows, 2));
  for (int i = 0; i < pairs; ++i) {
    const int row = 5 * i % rows;
    const int column = (i * i + rows - 1) % rows;
    const Complex value = i % 3 == 2 ? 0 : random_values(random, 1)[0];
    matrix.entries.push_back({row, column, value});
    matrix.entries.push_back({column, row, std::conj(value)});
  }
  Values expected(rows);
  for (const auto& e : matrix.entries) expected[e.row] += e.value * v[e.column];

  const SparseOperator q(world(), matrix);
  const auto first = v.begin() + q.first_row();
  const Vector out = q.space().zeros();
  q.apply(out, q.from_components({first, first + q.space().size / 2}));
  const Values found = q.components(out);
  for (std::size_t i = 0; i < found.size(); ++i) {
    CHECK(std::abs(found[i] - expected[q.first_row() + i]) < 1e-14);
  }
}

TEST_CASE("A matrix that is not Hermitian or not finite is refused", "[linalg]") {
  const auto build = [](Complex upper, Complex lower) {
    return [=] { SparseOperator(world(), {2, {{0, 1, upper}, {1, 0, lower}}}); };
  };
  CHECK(refuses("not Hermitian", build({1, 1}, {1, 1})));
  CHECK(refuses("not Hermitian", build(1e-200, 2e-200)));
  CHECK(refuses("NaN", build(NAN, NAN)));
  CHECK_NOTHROW(build({1, 1}, {1, -1})());
}

}  // namespace minioverlap::test
