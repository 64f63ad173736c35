#include "extras/modes/dense_modes.hpp"

#include <algorithm>
#include <numeric>

#include "core/agreement.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap::detail {

std::vector<Complex> eigenvectors_nearest_zero(DenseMatrix matrix, int count) {
  const std::vector<double> values = diagonalise(matrix);
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return std::abs(values[i]) < std::abs(values[j]); });
  std::vector<Complex> vectors;
  for (int j = 0; j < count; ++j) {
    const Complex* column = &matrix(0, order[j]);
    vectors.insert(vectors.end(), column, column + matrix.rows());
  }
  return vectors;
}

void find_dense_modes(ScaledOperator& q, const Columns& modes) {
  const HermitianOperator& layout = q.unscaled();
  const Communicator& comm = q.space().comm;
  const auto n = static_cast<int>(q.space().dimension);
  constexpr int copies_with_scratch = 4;
  require_memory(comm, Footprint{0, copies_with_scratch * 16. * n * n}, "the dense matrix");

  // Components are numbered rank after rank.
  const auto own = static_cast<int>(layout.components(modes[0]).size());
  std::vector<double> sizes(comm.size());
  sizes[comm.rank()] = own;
  comm.sum(sizes.data(), comm.size());
  const auto first =
      static_cast<int>(std::accumulate(sizes.begin(), sizes.begin() + comm.rank(), 0.));

  DenseMatrix matrix(n, n);
  for (int j = 0; j < n; ++j) {
    std::vector<Complex> unit(own);
    if (j >= first && j < first + own) unit[j - first] = 1;
    if (!std::isfinite(q.apply(modes[0], 1, layout.from_components(unit)))) {
      throw InputError("a product with Q gave NaN or infinity");
    }
    const std::vector<Complex> column = layout.components(modes[0]);
    std::copy(column.begin(), column.end(), &matrix(0, j) + first);
  }
  comm.sum(reinterpret_cast<double*>(matrix.data()), 2 * Index{n} * n);

  const auto count = static_cast<int>(modes.size());
  const std::vector<Complex> vectors =
      from_rank_zero(comm, [&] { return eigenvectors_nearest_zero(std::move(matrix), count); });
  for (int j = 0; j < count; ++j) {
    const auto begin = vectors.begin() + Index{n} * j + first;
    Kokkos::deep_copy(modes[j], layout.from_components(std::vector<Complex>(begin, begin + own)));
  }
}

}  // namespace minioverlap::detail
