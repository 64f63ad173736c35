#pragma once

// What Lanczos from a random vector shows about eigenvalues that a source does not reach. Each
// statement fails with a probability of 1e-8, whatever Q is. All functions are collective.

#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {
class Block;
}

namespace minioverlap::detail {

/// The part of a random unit vector along a given one is below this with a probability of 1e-8.
/// CG's residual cannot fall below that part until it has found the eigenvalue.
double unlikely_weight(const VectorSpace& space);

/// Fills slot 0 of the workspace.
Vector random_unit_vector(const SignProblem& problem);

/// Runs Lanczos on Q^2 from slot 0 until CG's residual is at most `goal`, or says why it cannot.
SignResult reduce_residual(const SignProblem& problem, double goal, Bidiagonal& scalars);

double least_ritz_value(const SignProblem& problem, const Bidiagonal& scalars);

/// Marks `result` as failed unless Q is shown not to be singular.
void check_for_zero_modes(const SignProblem& problem, SignResult& result);

/// A modulus below which Q has no eigenvector that keeps half its norm when the unit vectors
/// `modes` are projected out. Zero if none can be shown within the limit on products.
double gap_beside(const SignProblem& problem, const Block& modes);

}  // namespace minioverlap::detail
