#pragma once

// The Hermitian Wilson matrix Q = g5 (1 - kappa H), from a hopping term H that is given as a sparse
// matrix. The index of H is 12 site + 3 spin + colour, in a basis where g5 swaps spins 0, 1 with
// 2, 3. Both functions throw InputError unless H has a multiple of 12 rows.

#include "minioverlap/linalg/sparse_matrix.hpp"

namespace minioverlap {

/// The result is not compressed.
SparseMatrix wilson_from_hopping(SparseMatrix hopping, double kappa);

/// Collective.
DistributedMatrix wilson_from_hopping(const DistributedMatrix& hopping, double kappa);

}  // namespace minioverlap
