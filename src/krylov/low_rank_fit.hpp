#pragma once

// A few orthonormal vectors that nearly span many given ones, on the host:
//
//   columns[i] = sum_l coordinates[i][l] basis[l] + f_i,   with |f_i| = misfits[i].
//
// The method is Gram-Schmidt with pivoting. It uses neither LAPACK nor the maths library, so every
// rank computes the same bits without communicating.

#include <optional>
#include <vector>

namespace minioverlap::detail {

struct LowRankFit {
  using Column = std::vector<double>;

  std::vector<Column> basis{};
  /// The column from which each vector of the basis was made. That column has no coordinate on
  /// later vectors.
  std::vector<int> pivots{};
  std::vector<Column> coordinates{};
  std::vector<double> misfits{};
  /// A bound on the norm of the matrix whose columns are the basis. It is 1 but for rounding.
  double basis_norm = 0;
};

/// Adds vectors to the basis until sum_i importance[i] misfits[i] <= allowance. Returns nothing if
/// that takes more than `most_vectors`. The columns have equal lengths.
std::optional<LowRankFit> fit_low_rank(std::vector<LowRankFit::Column> columns,
                                       const std::vector<double>& importance, double allowance,
                                       int most_vectors);

}  // namespace minioverlap::detail
