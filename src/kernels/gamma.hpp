#pragma once

#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::detail {

/// The one non-zero entry in a row of a gamma matrix of the paper's appendix. The tuned stencil
/// does not use this table, so it serves to check that.
template <class Real = double>
struct GammaEntry {
  KOKKOS_FUNCTION GammaEntry(int mu, int row) {
    // NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
    constexpr int columns[4][4] = {{3, 2, 1, 0}, {3, 2, 1, 0}, {2, 3, 0, 1}, {0, 1, 2, 3}};
    constexpr int signs[4][4] = {{-1, -1, 1, 1}, {-1, 1, 1, -1}, {-1, 1, 1, -1}, {-1, -1, 1, 1}};
    // NOLINTEND(modernize-avoid-c-arrays)
    column = columns[mu][row];
    (mu % 2 == 0 ? value.im : value.re) = signs[mu][row];
  }

  int column;
  ComplexOf<Real> value{};
};

}  // namespace minioverlap::detail
