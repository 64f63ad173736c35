#pragma once

#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// A block of vectors that is driven towards the eigenvectors of Q nearest zero.
class Subspace {
 public:
  explicit Subspace(ScaledOperator& q) : q_(q), workspace_(q.space()) {}

  int size() const { return basis_.columns(); }
  const Block& basis() const { return basis_; }

  /// Keeps the first vectors and fills up with random ones.
  void resize(int size);

  /// Applies to one vector the Chebyshev polynomial in Q^2 that is at most 1 for moduli between
  /// `cutoff` and `upper`, and grows fastest below.
  void filter(int column, int degree, double cutoff, double upper, bool single_precision);

  /// Turns the basis into orthonormal Ritz vectors of Q^2, or of Q, and returns the Ritz values.
  std::vector<double> rayleigh_ritz(bool squared);

  /// |Q y|, which is accurate also near zero, and the residual of y for Q^2 and its square.
  std::pair<double, double> modulus_and_residual(int column);

  /// An eigenvector of Q^2 may mix the eigenvalues +lambda and -lambda. Keeps the larger part, if
  /// the vector's residual for Q is above `allowed`.
  void separate_signs(int column, double ritz_value, double allowed);

 private:
  void orthonormalise();
  void rotate(const DenseMatrix& rotation);

  ScaledOperator& q_;
  Workspace workspace_;
  Block basis_, spare_;
  std::uint64_t next_seed_ = 1000;
};

}  // namespace minioverlap::detail
