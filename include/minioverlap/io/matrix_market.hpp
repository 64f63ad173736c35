#pragma once

#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"

namespace minioverlap {

/// A square matrix in Matrix Market format, gzipped or not: coordinate or array, of any field and
/// symmetry. Every rank gets the whole matrix.
SparseMatrix read_matrix_market(const Communicator& comm, const std::string& path);

/// Q = g5 (1 - kappa H) from a hopping matrix H whose index is 12 site + 3 spin + colour, in a
/// basis where g5 swaps spins 0, 1 with 2, 3.
SparseMatrix wilson_from_hopping(SparseMatrix hopping, double kappa);

}  // namespace minioverlap
