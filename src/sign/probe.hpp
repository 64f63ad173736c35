#pragma once

#include "minioverlap/linalg/block.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// Marks `result` as failed unless Q is shown not to be singular.
void check_for_zero_modes(const SignProblem& problem, SignResult& result);

/// A modulus below which Q has no eigenvector that keeps half its norm when the unit vectors
/// `modes` are projected out, by a Probe. Zero if none can be shown within the limit on products.
double gap_beside(const SignProblem& problem, const Block& modes);

}  // namespace minioverlap::detail
