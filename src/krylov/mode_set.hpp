#pragma once

// The last stages of the eigensolver, which turn an invariant subspace of Q^2 into eigenvectors of
// Q.
//
// Q^2 cannot tell +lambda from -lambda, so its eigenvectors may mix the two. A Rayleigh-Ritz step
// with Q separates them, and polish() then lowers the residual of a single mode to the level of
// rounding. The caller owns the vectors and the work space. Members that are not const are
// collective.

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Throws InputError unless the modes are vectors of this space. Collective.
void check_mode_size(const VectorSpace& space, const Block& modes);

/// The places of the values, from the one nearest zero on.
std::vector<int> order_by_modulus(const std::vector<double>& values);

class ModeSet {
 public:
  /// At least six `spare` vectors are scratch.
  ModeSet(ScaledOperator& q, Columns modes, Columns spare)
      : q_(q), modes_(std::move(modes)), spare_(std::move(spare)) {}

  int count() const { return static_cast<int>(modes_.size()); }
  /// The Rayleigh quotients and their residuals, as last measured.
  const std::vector<double>& values() const { return values_; }
  const std::vector<double>& residuals() const { return residuals_; }

  /// The greatest residual of the `first` modes.
  double worst_residual(int first) const {
    return *std::max_element(residuals_.begin(), residuals_.begin() + first);
  }

  /// Gram-Schmidt. Random vectors replace all but the first `given`, and those that depend on
  /// others.
  void orthonormalise(int given, std::uint64_t& seed);

  /// Takes the modes from the whole matrix Q, with a matvec for each of its columns.
  void diagonalise_whole();

  /// Turns orthonormal vectors into Ritz vectors of Q and measures them, with two matvecs each.
  void rayleigh_ritz();

  /// Measures the modes with one matvec each, and sorts them by |Q y|. Unlike the Rayleigh
  /// quotient, that is not small for a mixture of both signs.
  void measure();

  /// Sorts the first modes by selection, which moves each vector at most once.
  template <class Key>
  void sort_by(int first, const Key& key) {
    for (int next = 0; next < first; ++next) {
      int least = next;
      for (int j = next + 1; j < first; ++j) {
        if (key(j) < key(least)) least = j;
      }
      swap_modes(next, least);
    }
  }

  /// Lowers the residual of a measured mode y to `goal`, or as far as `max_matvecs` allow. The rest
  /// of the spectrum is taken to begin near the modulus `bulk_edge`.
  ///
  /// MINRES for (Q - theta) t = (Q - theta) y makes the residual of y - t as small as a polynomial
  /// can. Its rounding is relative to the small t, so it reaches the rounding of one matvec.
  void polish(int mode, double goal, double bulk_edge, Index max_matvecs);

  /// Swaps the vectors, with their values and residuals.
  void swap_modes(int i, int j);

 private:
  /// Solves (Q - theta) t = r for the r in the first spare vector, whose norm is `residual`, until
  /// the residual is at most `goal`. Returns t, which lies in another spare vector.
  Vector minres(double theta, double residual, double goal, Index max_steps);

  /// Q times the modes from `first` on, in as many spare vectors as make a batch.
  Columns images_from(int first);

  /// An eigenvector of Q^2 may mix the eigenvalues +lambda and -lambda. If so, keeps the larger
  /// part. Returns the eigenvalue to aim at.
  double separate_signs(int mode, double bulk_edge);

  ScaledOperator& q_;
  const VectorSpace& space_ = q_.space();
  Columns modes_, spare_;
  BlockProducts products_{space_};
  std::vector<double> values_ = std::vector<double>(count());
  std::vector<double> residuals_ = std::vector<double>(count(), q_.norm_bound());
};

}  // namespace minioverlap::detail
