#pragma once

#include <optional>

#include "extras/modes/block_products.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap::detail {

/// Lanczos for the lowest eigenvalues of an operator A, with an orthonormal basis, thick restarts
/// (Wu and Simon, SIAM J. Matrix Anal. Appl. 22, 2000) and locking. The first columns hold the
/// locked vectors, and the others the basis of the present run, which is orthogonal to them.
/// Members that are not const are collective.
class RestartedLanczos {
 public:
  /// A must have a norm near 1, so that it is not scaled. The first `locked` columns are
  /// orthonormal.
  RestartedLanczos(const HermitianOperator& a, Columns columns, int locked = 0);
  RestartedLanczos(const RestartedLanczos&) = delete;
  RestartedLanczos& operator=(const RestartedLanczos&) = delete;

  int locked() const { return locked_; }
  /// The most steps that the basis can hold.
  int capacity() const { return static_cast<int>(columns_.size()) - locked_ - 1; }
  /// A on the basis. Its last off-diagonal entry joins it to the next vector.
  const Tridiagonal& tridiagonal() const { return t_; }
  int size() const { return t_.size(); }

  /// Begins a run from a random vector or, without a seed, from what the caller has put in column
  /// locked(). Returns false if the locked vectors leave nothing of it.
  bool start(std::optional<std::uint64_t> seed = {});
  /// Needs size() < capacity(). Throws InputError if A gives NaN.
  void step();
  /// Shrinks the basis to the span of its lowest Ritz vectors.
  void restart(int keep);
  /// Ends the run, and locks its lowest Ritz vectors. Returns their Ritz values.
  std::vector<double> lock(int count);
  /// Gives up a locked vector between runs. The last one takes its place.
  void unlock(int column);

  /// The most weight that the run's first vector can have on eigenvalues up to `bar`, which must
  /// lie below all Ritz values. Without restarts, it is the residual of CG for A - bar.
  double weight_below(double bar) const;
  /// A random vector has less than this weight on a given one with a probability of 1e-4.
  static double unlikely_weight(double dimension) { return 1e-2 / std::sqrt(dimension); }

 private:
  void rotate(const std::vector<std::vector<double>>& weights);

  ScaledOperator a_;
  Columns columns_;
  int locked_;
  BlockProducts products_;
  Lanczos lanczos_;
  Tridiagonal t_;
  // The next vector is a polynomial in A times the first. Its roots are the Ritz values, present
  // and discarded, and its leading coefficient is one over the product of all betas.
  std::vector<double> discarded_;
  double log_betas_ = 0;
};

}  // namespace minioverlap::detail
