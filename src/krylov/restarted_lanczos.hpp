#pragma once

// Lanczos for the lowest eigenvalues of a Hermitian operator A, with a fully orthonormal basis and
// thick restarts (Wu and Simon, SIAM J. Matrix Anal. Appl. 22, 2000):
//
//   A V = V T + beta v e^T,   with a tridiagonal T.
//
// The work space is the caller's vectors, the columns of one tall matrix. The first columns hold
// the locked vectors: converged Ritz vectors that are set aside. The others hold the basis V of the
// present Lanczos run, which is kept orthogonal to them. Members that are not const are collective.

#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "linalg/block_products.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"

namespace minioverlap::detail {

class RestartedLanczos {
 public:
  /// A must have a norm near 1, so that it is not scaled. The first `locked` columns are
  /// orthonormal.
  RestartedLanczos(const HermitianOperator& a, Columns columns, int locked = 0)
      : a_(a), columns_(std::move(columns)), locked_(locked) {}
  RestartedLanczos(const RestartedLanczos&) = delete;
  RestartedLanczos& operator=(const RestartedLanczos&) = delete;

  int locked() const { return locked_; }
  /// The most steps that the basis can hold.
  int capacity() const { return static_cast<int>(columns_.size()) - locked_ - 1; }
  /// T, with beta as its last off-diagonal entry.
  const Tridiagonal& tridiagonal() const { return t_; }
  int size() const { return t_.size(); }

  /// Begins a run from a random vector or, without a seed, from what the caller has put in column
  /// locked(). Returns false if the locked vectors leave nothing of it.
  bool start(std::optional<std::uint64_t> seed = {});

  /// Needs size() < capacity(). Throws InputError if A gives NaN.
  void step();

  /// Shrinks the basis to the span of its lowest Ritz vectors.
  /// The kept vectors are turned among themselves so that the matrix is tridiagonal again, and the
  /// plain recurrence can go on.
  void restart(int keep);

  /// Ends the run, and locks its lowest Ritz vectors. Returns their Ritz values.
  std::vector<double> lock(int count);

  /// Gives up a locked vector between runs. The last one takes its place.
  void unlock(int column);

  /// A bound on the norm of the part of the run's first vector that belongs to eigenvalues up to
  /// `threshold`, which must lie below all Ritz values. Without restarts, it is the residual of CG
  /// for A - threshold.
  double weight_below(double threshold) const;

  /// A random unit vector has a smaller component along a given one with a probability of 1e-4. So
  /// once weight_below() is under this, an eigenvalue is that unlikely to have been missed.
  static double unlikely_weight(double dimension) { return 1e-2 / std::sqrt(dimension); }

 private:
  /// The first vectors of the basis become its combinations with these weights.
  void rotate(const std::vector<std::vector<double>>& weights);

  ScaledOperator a_;
  Columns columns_;
  int locked_;
  BlockProducts products_{a_.space()};
  Lanczos lanczos_{Lanczos::Form::plain, {{&a_, [this](int j) { return columns_[locked_ + j]; }}}};
  Tridiagonal t_;
  // The next vector is a polynomial in A times the first. Its roots are the Ritz values, present
  // and discarded, and its leading coefficient is one over the product of all betas.
  std::vector<double> discarded_;
  double log_betas_ = 0;
};

}  // namespace minioverlap::detail
