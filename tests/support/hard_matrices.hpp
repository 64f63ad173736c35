#pragma once

// Problems whose answer is known exactly, and which are built so that rounding errors add up.
// Each lives on one rank.

#include "support/dense.hpp"

namespace minioverlap::test {

struct HardProblem {
  std::unique_ptr<HermitianOperator> q;
  Values source;
  /// sign(Q) source, to one rounding.
  Values exact;
  /// The eigenvectors nearest zero, if they are known.
  std::vector<Values> modes{};
  /// About the least error that rounding allows.
  double limit = 0;
};

/// Two rows of `rows` entries, each so small that a running sum loses it, always in one direction.
HardProblem long_rows(Random& random, int rows);

/// A full matrix H D H, with Hadamard's H and a D of so few bits that no entry is rounded.
HardProblem hadamard(Random& random);

/// A diagonal matrix whose products, in both precisions, are as wrong as it admits. The errors join
/// the eigenvectors on either side of zero, or all point along one of them.
HardProblem spiteful(Random& random);

}  // namespace minioverlap::test
