#pragma once

// The two bases of the gamma matrices, and the change of spinors between them: psi'(n) = S psi(n),
// with a real orthogonal 4x4 matrix S that acts on the spins. These functions work on the host and
// do not communicate.

#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// Operators work in the paper's basis, where g5 swaps spins 0, 1 with 2, 3. Chroma and QUDA use
/// DeGrand and Rossi's, where g5 is diag(1, 1, -1, -1). A spinor there is S times one here, with
///
///   sqrt(2) S = [[0, 1, 0, 1], [-1, 0, -1, 0], [0, -1, 0, 1], [1, 0, -1, 0]].
enum class GammaBasis { paper, degrand_rossi };

/// "paper" or "degrand-rossi"
const char* to_string(GammaBasis basis);

/// The entry (row, column) of the real orthogonal matrix that takes spinors from one basis to
/// another.
double basis_change(GammaBasis from, GammaBasis to, int row, int column);

/// Spinors of 4 spins and 3 colours each, colour fastest, in another basis. Throws InputError if
/// the bases differ and the components are not whole spinors.
std::vector<Complex> change_basis(std::vector<Complex> components, GammaBasis from, GammaBasis to);

}  // namespace minioverlap
