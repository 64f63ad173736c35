#include "minioverlap/linalg/hopping_matrix.hpp"

#include <fmt/format.h>

#include <utility>

#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

/// Replaces the rows `first_row` to `end_row` - 1 of H by g5 times those rows of 1 - kappa H.
void turn_into_wilson(SparseMatrix& matrix, double kappa, int first_row, int end_row) {
  if (matrix.rows % 12 != 0) {
    throw InputError(
        fmt::format("a hopping matrix has 12 rows a site, so it cannot have {}", matrix.rows));
  }
  const auto swap_spins = [](int row) { return row % 12 < 6 ? row + 6 : row - 6; };
  for (SparseMatrix::Entry& e : matrix.entries) {
    e.row = swap_spins(e.row);
    e.value = -kappa * e.value;
  }
  for (int i = first_row; i < end_row; ++i) matrix.entries.push_back({swap_spins(i), i, 1});
}

}  // namespace

SparseMatrix wilson_from_hopping(SparseMatrix hopping, double kappa) {
  turn_into_wilson(hopping, kappa, 0, hopping.rows);
  return hopping;
}

DistributedMatrix wilson_from_hopping(const DistributedMatrix& hopping, double kappa) {
  SparseMatrix contribution = hopping.local();
  turn_into_wilson(contribution, kappa, hopping.first_row(), hopping.end_row());
  return {hopping.comm(), std::move(contribution)};
}

}  // namespace minioverlap
