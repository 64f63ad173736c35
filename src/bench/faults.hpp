#pragma once

// The faults that --break-kernel injects, to show that each check of the verification can fail.
// Without a fault, the functions here change nothing.

#include <functional>
#include <string>
#include <vector>

#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// Each comment says what goes wrong, and then which check notices.
enum class Fault {
  none,
  scale,            ///< Q is scaled by 1 + 1e-7: free_field.
  asymmetry,        ///< Q gains a small part that is not Hermitian: hermiticity.
  nan,              ///< Q gives NaN: hermiticity.
  link,             ///< One link of the tiled field is slightly rotated: known_answer.
  sparse,           ///< Q is scaled, but only where it is compared with the matrix: sparse_matrix.
  stored,           ///< The tile has another source: stored_answer.
  rounding,         ///< The operator understates its rounding bound: rounding.
  single_rounding,  ///< It does so in single precision: rounding_single.
  norm,             ///< It understates its norm bound: norm_bound.
  identity,         ///< The sign function returns v: positivity.
  negated,          ///< It returns -sign(Q) v: positivity.
  idle              ///< It does nothing in its timed evaluations: sign_squared.
};

/// The faults' names on the command line, in the order of the enum.
std::vector<std::string> fault_names();

/// Whether only the tiled problem has a check that notices the fault.
bool needs_tiled_problem(Fault fault);

/// out = Q in. A check that takes one, in place of the operator's own, can be shown a faulty Q.
using Matvec = std::function<void(const Vector& out, const Vector& in)>;

/// The matvec of `q`, which must outlive it, with the faults nan and asymmetry. It is scaled if
/// `fault` is the `scaling_fault` of the check that asks: scale or sparse.
Matvec matvec_with_fault(const HermitianOperator& q, Fault fault, Fault scaling_fault);

/// A bound that the operator declares, or a thousandth of it if `fault` is the
/// `understating_fault`.
double bound_with_fault(double declared, Fault fault, Fault understating_fault);

/// The number of the tile's source that serves as this source of the benchmark.
int tile_source_with_fault(int number, Fault fault);

/// Injects the faults identity and negated into answer = sign(Q) source.
void inject_into_answer(const Vector& answer, const Vector& source, Fault fault);

}  // namespace minioverlap::bench
