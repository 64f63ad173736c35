#pragma once

// Plain Lanczos on Q together with its vectors, for the methods of section 4 of the paper:
//
//   Q V_k = V_k T_k + beta_k v_(k+1) e_k^T.
//
// It allocates three vectors, or capacity + 1 if the basis is stored. The constructor and step()
// are collective.

#include <cmath>
#include <vector>

#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

class LanczosBasis {
 public:
  enum class Kind {
    discarded,  // only the last three vectors are kept
    stored,
    orthonormal  // stored, and reorthogonalised whenever it has drifted by 1e-12
  };

  /// `start` has norm 1. A stored basis has room for `capacity` steps. With the `known` scalars of
  /// an earlier run, it makes that run's vectors again.
  LanczosBasis(ScaledOperator& q, const Vector& start, Kind kind, int capacity = 0,
               const Tridiagonal& known = {});
  LanczosBasis(const LanczosBasis&) = delete;
  LanczosBasis& operator=(const LanczosBasis&) = delete;

  /// `useful` is as in Lanczos::advance(). Above 1, discarded vectors cannot be read.
  void step(int useful = 1);

  int steps() const { return t_.size(); }
  /// T_k, with beta_k as its last off-diagonal entry.
  const Tridiagonal& tridiagonal() const { return t_; }
  /// v_(j+1), for j up to steps().
  Vector vector(int j) const { return vectors_[kind_ == Kind::discarded ? j % 3 : j]; }
  /// Whether beta_k is no more than rounding, so that the Krylov space is invariant.
  bool broke_down() const {
    return t_.off_diagonal.back() <= singular_roundings * q_.rounding_error<double>();
  }

  /// The norms of the residuals of CG and of MINRES for Q x = start. The first is huge when a Ritz
  /// value is near zero.
  double cg_residual() const { return 1 / std::abs(at_zero_); }
  double minres_residual() const { return 1 / std::sqrt(squares_at_zero_); }

 private:
  /// Whether the newest vector may have lost its orthogonality. The estimate is Simon's recurrence
  /// (Math. Comp. 42, 1984), with the rounding of each step taken at its worst.
  bool has_drifted();

  void reorthogonalise();

  ScaledOperator& q_;
  Kind kind_;
  Block vectors_;
  Lanczos lanczos_;
  Tridiagonal t_;
  // The last two orthonormal Lanczos polynomials at zero, and the sum of all their squares.
  double at_zero_ = 1, previous_at_zero_ = 0, squares_at_zero_ = 1;
  // Estimates of the inner products of the last two vectors with all earlier ones.
  std::vector<double> overlaps_{1}, previous_overlaps_;
};

}  // namespace minioverlap::detail
