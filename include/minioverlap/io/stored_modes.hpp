#pragma once

// Files of low modes, so that the eigenvectors of Q are computed once and used for many signs. A
// file has a text header with the identity of its operator, the eigenvalues and a checksum for each
// mode. The vectors follow, as little-endian complex doubles in their natural order.
//
// The functions that take a path are collective, and throw an InputError that names the file and
// the cause. A write that fails leaves an earlier file whole.

#include <map>
#include <optional>
#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"

namespace minioverlap {

/// What sets an operator apart from all others. Keys are in upper case.
using OperatorIdentity = std::map<std::string, std::string>;

/// The lattice, a hash of the links, kappa, csw and the boundary.
OperatorIdentity identity_of(const GaugeField& field, const WilsonOptions& options);
/// The size and a hash of the entries, which compress() has put in order.
OperatorIdentity identity_of(const SparseMatrix& matrix);
/// The same as for the whole matrix, on any number of ranks. Collective.
OperatorIdentity identity_of(const DistributedMatrix& matrix);

/// How many modes a file holds, by its header.
int count_modes(const Communicator& comm, const std::string& path);

/// `part` says where the operator's components lie. The file does not depend on ranks or lanes.
void write_modes(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                 const OperatorIdentity& identity, const LowModes& modes);

/// The vectors of the first `count` modes, or of all. Refuses a file of another identity.
Block read_mode_vectors(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                        const OperatorIdentity& identity, std::optional<int> count = std::nullopt);

/// Reads those vectors, and measures their eigenvalues and residuals again, so that no error bound
/// rests on the file.
LowModes read_modes(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                    const OperatorIdentity& identity, std::optional<int> count = std::nullopt);

}  // namespace minioverlap
