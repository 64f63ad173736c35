#pragma once

#include "extras/modes/block_products.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"

namespace minioverlap::detail {

struct RayleighQuotient {
  double value, residual;
};
/// Of the unit vector y / norm, whose `image` under an operator becomes its residual. Collective.
RayleighQuotient rayleigh_quotient(const VectorSpace& space, const Vector& y, const Vector& image,
                                   double norm = 1);

/// Vectors on their way from an invariant subspace of Q^2 to eigenvectors of Q itself.
/// Members that are not const are collective.
class ModeSet {
 public:
  /// At least six `spare` vectors are scratch.
  ModeSet(ScaledOperator& q, Columns modes, Columns spare);

  int count() const { return static_cast<int>(modes_.size()); }
  /// As last measured.
  const std::vector<double>& values() const { return values_; }
  const std::vector<double>& residuals() const { return residuals_; }
  /// Among the first modes.
  double worst_residual(int first) const;

  /// Gram-Schmidt. Random vectors replace all but the first `given`, and those that depend on
  /// others.
  void orthonormalise(int given, std::uint64_t& seed);
  /// Takes the modes from the whole matrix Q, with a product for each of its columns.
  void diagonalise_whole();
  /// Turns orthonormal vectors into Ritz vectors of Q, with one product each.
  void rayleigh_ritz();
  /// Takes one product each, and sorts them by |Q y|, which a mixture of signs does not lower.
  void measure();
  /// Sorts the first modes by the modulus of their values.
  void sort_by_value(int first);
  /// Brings the residual of a measured mode down to `goal`, or as far as `most_products` allow.
  /// The spectrum beside the modes is taken to begin near `beyond`.
  void polish(int mode, double goal, double beyond, Index most_products);
  void exchange(int i, int j);

 private:
  /// Q times the modes from `first` on, in as many spare vectors as make a batch.
  Columns images_from(int first);
  template <class Key>
  void sort_by(int first, const Key& key);
  double separate_signs(int mode, double beyond);

  ScaledOperator& q_;
  const VectorSpace& space_;
  Columns modes_, spare_;
  BlockProducts products_;
  std::vector<double> values_, residuals_;
};

}  // namespace minioverlap::detail
