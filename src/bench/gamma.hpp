#pragma once

#include "minioverlap/lattice/colour_matrix.hpp"

namespace minioverlap::bench {

/// The one non-zero entry in a row of a gamma matrix of the paper's appendix. The stencil does not
/// use this table, so it serves to check it.
struct GammaEntry {
  KOKKOS_FUNCTION GammaEntry(int mu, int row)
      : column(mu == 3   ? row
               : mu == 2 ? row ^ 2
                         : 3 - row) {
    const double lower = row < 2 ? -1 : 1;
    const double middle = row == 1 || row == 2 ? 1 : -1;
    if (mu == 0) value.im = lower;
    if (mu == 1) value.re = middle;
    if (mu == 2) value.im = middle;
    if (mu == 3) value.re = lower;
  }

  int column;
  ComplexOf<double> value{};
};

}  // namespace minioverlap::bench
