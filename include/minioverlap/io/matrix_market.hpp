#pragma once

// Reads a square matrix in Matrix Market format: coordinate or array, of any field and symmetry,
// gzipped or not, or from a tar archive as the SuiteSparse Matrix Collection ships it. A matrix
// that is declared symmetric, Hermitian or skew-symmetric is completed. Both readers are
// collective, and throw an InputError that names the file and the faulty line.

#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/linalg/hopping_matrix.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"

namespace minioverlap {

/// Each rank parses an equal share of the file, and ends up with its own rows. Neither the matrix
/// nor an error message depends on the number of ranks.
DistributedMatrix read_distributed_matrix(const Communicator& comm, const std::string& path);

/// Every rank reads the whole file and gets the whole matrix, compressed.
SparseMatrix read_matrix_market(const Communicator& comm, const std::string& path);

}  // namespace minioverlap
