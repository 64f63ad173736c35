#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// One run of plain Lanczos with its vectors: Q V_k = V_k T_k + beta_k v_(k+1) e_k^T.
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
               const Tridiagonal& known = {})
      : q_(q),
        kind_(kind),
        vectors_(q.space(), kind == Kind::discarded ? 3 : capacity + 1),
        lanczos_(Lanczos::Form::plain, {{&q, [this](int j) { return vector(j); }, known}}) {
    Kokkos::deep_copy(vector(0), start);
  }
  LanczosBasis(const LanczosBasis&) = delete;
  LanczosBasis& operator=(const LanczosBasis&) = delete;

  /// `useful` is as in Lanczos::advance(). Above 1, discarded vectors cannot be read.
  void step(int useful = 1) {
    const int k = steps();
    if (lanczos_.steps() == k) lanczos_.advance(1, kind_ == Kind::discarded ? useful : 1);
    const double previous_beta = k > 0 ? t_.off_diagonal.back() : 0;
    const double alpha = lanczos_.tridiagonal().diagonal[k];
    t_.diagonal.push_back(alpha);
    t_.off_diagonal.push_back(lanczos_.tridiagonal().off_diagonal[k]);
    if (kind_ == Kind::orthonormal && has_drifted()) reorthogonalise();

    const double beta = t_.off_diagonal.back();
    const double divisor = std::max(beta, 1e-30 * q_.norm_bound());
    previous_at_zero_ =
        std::exchange(at_zero_, -(alpha * at_zero_ + previous_beta * previous_at_zero_) / divisor);
    squares_at_zero_ += at_zero_ * at_zero_;
  }

  int steps() const { return t_.size(); }
  /// T_k, with beta_k as its last off-diagonal entry.
  const Tridiagonal& tridiagonal() const { return t_; }
  /// v_(j+1), for j up to steps().
  Vector vector(int j) const { return vectors_[kind_ == Kind::discarded ? j % 3 : j]; }
  bool broke_down() const {
    return t_.off_diagonal.back() <= singular_roundings * q_.rounding_error<double>();
  }

  /// The norms of the residuals of CG and of MINRES for Q x = start. The first is huge when a Ritz
  /// value is near zero.
  double cg_residual() const { return 1 / std::abs(at_zero_); }
  double minres_residual() const { return 1 / std::sqrt(squares_at_zero_); }

 private:
  /// Simon's recurrence (Math. Comp. 42, 1984), with the rounding of each step taken at its worst.
  bool has_drifted() {
    const int k = steps() - 1;
    const std::vector<double>& alpha = t_.diagonal;
    const std::vector<double>& beta = t_.off_diagonal;
    const double noise = unit_roundoff<double> * q_.norm_bound();
    std::vector<double> next(k + 2, 1);
    next[k] = noise / beta[k];
    for (int j = 0; j < k; ++j) {
      const double sum = beta[j] * overlaps_[j + 1] + (alpha[j] - alpha[k]) * overlaps_[j] +
                         (j > 0 ? beta[j - 1] * overlaps_[j - 1] : 0) -
                         beta[k - 1] * previous_overlaps_[j];
      next[j] = (sum + std::copysign(noise, sum)) / beta[k];
    }
    previous_overlaps_ = std::exchange(overlaps_, next);
    return std::any_of(next.begin(), next.end() - 1,
                       [](double x) { return !(std::abs(x) < 1e-12); });
  }

  void reorthogonalise() {
    // Both vectors of the recurrence are cleaned, or the drift would return at once.
    const int k = steps() - 1;
    vectors_.slice(k, k + 2).project_out(vectors_.slice(0, k));
    const VectorSpace& space = q_.space();
    space.axpy(-space.dot(vector(k), vector(k + 1)), vector(k), vector(k + 1));
    const double length = space.norm(vector(k + 1));
    if (length > 0) scale(1 / length, vector(k + 1));
    t_.off_diagonal.back() *= length;
    lanczos_.correct_last_beta(t_.off_diagonal.back());
    std::fill(overlaps_.begin(), overlaps_.end() - 1, unit_roundoff<double>);
    std::fill(previous_overlaps_.begin(), previous_overlaps_.end() - 1, unit_roundoff<double>);
  }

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
