#include "linalg/hermitian_part.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <complex>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {
namespace {

/// The entry of A^+ in the place of `e`.
Complex adjoint_at(const SparseMatrix& transpose, const SparseMatrix::Entry& e) {
  const SparseMatrix::Entry* found = transpose.find(e.row, e.column);
  return found != nullptr ? std::conj(found->value) : 0;
}

/// Equal values are kept as they are, since halving one could underflow.
Complex mean_of(const Complex& value, const Complex& mirror) {
  return value == mirror ? mirror : value / 2. + mirror / 2.;
}

void require_nearly_hermitian(const DistributedMatrix& matrix, const SparseMatrix& transpose) {
  double largest = 0;
  double worst_defect = 0;
  SparseMatrix::Entry worst{};
  for (const SparseMatrix::Entry& e : matrix.local().entries) {
    largest = std::max(largest, std::abs(e.value));
    const double defect = std::abs(e.value - adjoint_at(transpose, e));
    if (defect > worst_defect) {
      worst_defect = defect;
      worst = e;
    }
  }
  const Communicator& comm = matrix.comm();
  const double worst_of_all = comm.max(worst_defect);
  if (worst_of_all <= 1e-13 * comm.max(largest)) return;
  comm.share_errors([&] {
    if (worst_defect < worst_of_all) return;
    throw InputError(fmt::format(
        "the matrix is not Hermitian: entry ({0}, {1}) differs from the conjugate of ({1}, {0}) by "
        "{2:.3g}",
        worst.row + 1, worst.column + 1, worst_defect));
  });
}

}  // namespace

HermitianPart hermitian_part(const DistributedMatrix& matrix) {
  const DistributedMatrix transpose = matrix.transposed();
  require_nearly_hermitian(matrix, transpose.local());

  HermitianPart part;
  part.local.rows = matrix.rows();
  part.local.entries.reserve(matrix.local().entries.size());
  const int first_row = matrix.first_row();
  std::vector<double> row_changes(matrix.end_row() - first_row);
  // This takes an entry of the transpose, and fills its place if A stores nothing there.
  const auto add_if_missing = [&](const SparseMatrix::Entry& e) {
    if (matrix.local().find(e.row, e.column) != nullptr) return;
    row_changes[e.row - first_row] += std::abs(e.value) / 2;
    part.local.entries.push_back({e.row, e.column, std::conj(mean_of(e.value, 0))});
  };

  // A row's changes are added in the order of the entries of A that cause them: those in earlier
  // rows, those in the row itself, and those in later rows.
  for (const SparseMatrix::Entry& e : transpose.local().entries) {
    if (e.column < e.row) add_if_missing(e);
  }
  for (const SparseMatrix::Entry& e : matrix.local().entries) {
    const Complex mirror = adjoint_at(transpose.local(), e);
    row_changes[e.row - first_row] += std::abs(e.value - mirror) / 2;
    part.local.entries.push_back({e.row, e.column, mean_of(e.value, mirror)});
  }
  for (const SparseMatrix::Entry& e : transpose.local().entries) {
    if (e.column > e.row) add_if_missing(e);
  }
  part.local.compress();

  for (const double change : row_changes) part.change = std::max(part.change, change);
  part.change = matrix.comm().max(part.change);
  return part;
}

}  // namespace minioverlap::detail
