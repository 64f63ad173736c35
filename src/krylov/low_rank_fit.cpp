#include "krylov/low_rank_fit.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {
namespace {

using FitColumn = LowRankFit::Column;

double column_dot(const FitColumn& a, const FitColumn& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.);
}

/// Subtracts from x its part along a unit vector, and returns that part's coefficient.
double remove_part_along(FitColumn& x, const FitColumn& unit) {
  const double part = column_dot(unit, x);
  for (std::size_t j = 0; j < x.size(); ++j) x[j] -= part * unit[j];
  return part;
}

/// The unit vector along x. It is orthogonalised once more, since x is what cancellation has left.
std::optional<FitColumn> next_unit_vector(FitColumn x, const std::vector<FitColumn>& basis) {
  for (const FitColumn& unit : basis) remove_part_along(x, unit);
  const double length = std::sqrt(column_dot(x, x));
  if (!(length > 1e-100)) return std::nullopt;
  for (double& entry : x) entry /= length;
  return x;
}

/// By Gershgorin's theorem on the matrix of inner products, with a margin for their rounding.
double norm_of_basis(const std::vector<FitColumn>& basis) {
  double square = 0;
  for (const FitColumn& a : basis) {
    double row_sum = 0;
    for (const FitColumn& b : basis) {
      const double rounding = 2 * static_cast<double>(a.size() + 2) * unit_roundoff<double>;
      row_sum += std::abs(column_dot(a, b)) + rounding;
    }
    square = std::max(square, row_sum);
  }
  return std::sqrt(square);
}

}  // namespace

std::optional<LowRankFit> fit_low_rank(std::vector<LowRankFit::Column> columns,
                                       const std::vector<double>& importance, double allowance,
                                       int most_vectors) {
  const std::size_t count = columns.size();
  LowRankFit fit;
  fit.coordinates.resize(count);
  fit.misfits.resize(count);
  std::vector<bool> is_pivot(count);

  // Each column is replaced by what the basis leaves of it.
  while (true) {
    double total = 0;
    double greatest = 0;
    int pivot = -1;
    for (std::size_t i = 0; i < count; ++i) {
      fit.misfits[i] = std::sqrt(column_dot(columns[i], columns[i]));
      const double weighted = importance[i] * fit.misfits[i];
      total += weighted;
      if (!is_pivot[i] && weighted > greatest) {
        greatest = weighted;
        pivot = static_cast<int>(i);
      }
    }
    if (total <= allowance) break;
    if (pivot < 0 || static_cast<int>(fit.basis.size()) >= most_vectors) return std::nullopt;

    std::optional<FitColumn> unit = next_unit_vector(columns[pivot], fit.basis);
    if (!unit) return std::nullopt;
    for (std::size_t i = 0; i < count; ++i) {
      fit.coordinates[i].push_back(is_pivot[i] ? 0 : remove_part_along(columns[i], *unit));
    }
    is_pivot[pivot] = true;
    fit.pivots.push_back(pivot);
    fit.basis.push_back(std::move(*unit));
  }
  fit.basis_norm = norm_of_basis(fit.basis);
  return fit;
}

}  // namespace minioverlap::detail
