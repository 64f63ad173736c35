#pragma once

// The Hermitian part (A + A^+) / 2 of a sparse matrix A that is Hermitian up to rounding.

#include "minioverlap/linalg/sparse_matrix.hpp"

namespace minioverlap::detail {

struct HermitianPart {
  /// This rank's rows, compressed. Entry (j, i) is stored wherever (i, j) is, even if it is zero.
  SparseMatrix local;
  /// The largest sum of moduli in a row of (A - A^+) / 2, which bounds the norm of that matrix.
  double change = 0;
};

/// Throws InputError, naming the worst pair, if an entry differs from the conjugate of its mirror
/// image by more than 1e-13 of the largest entry. No bit depends on the number of ranks.
/// Collective.
HermitianPart hermitian_part(const DistributedMatrix& matrix);

}  // namespace minioverlap::detail
