#include "krylov/lanczos_basis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

LanczosBasis::LanczosBasis(ScaledOperator& q, const Vector& start, Kind kind, int capacity,
                           const Tridiagonal& known)
    : q_(q),
      kind_(kind),
      vectors_(q.space(), kind == Kind::discarded ? 3 : capacity + 1),
      lanczos_(Lanczos::Form::plain, {{&q, [this](int j) { return vector(j); }, known}}) {
  Kokkos::deep_copy(vector(0), start);
}

void LanczosBasis::step(int useful) {
  const int k = steps();
  if (lanczos_.steps() == k) lanczos_.advance(1, kind_ == Kind::discarded ? useful : 1);
  const double previous_beta = k > 0 ? t_.off_diagonal.back() : 0;
  const double alpha = lanczos_.tridiagonal().diagonal[k];
  t_.diagonal.push_back(alpha);
  t_.off_diagonal.push_back(lanczos_.tridiagonal().off_diagonal[k]);
  if (kind_ == Kind::orthonormal && has_drifted()) reorthogonalise();

  // The Lanczos polynomials follow the same recurrence as the vectors.
  const double beta = t_.off_diagonal.back();
  const double divisor = std::max(beta, 1e-30 * q_.norm_bound());
  const double next = -(alpha * at_zero_ + previous_beta * previous_at_zero_) / divisor;
  previous_at_zero_ = at_zero_;
  at_zero_ = next;
  squares_at_zero_ += at_zero_ * at_zero_;
}

bool LanczosBasis::has_drifted() {
  const int k = steps() - 1;
  const std::vector<double>& alpha = t_.diagonal;
  const std::vector<double>& beta = t_.off_diagonal;
  const double rounding = unit_roundoff<double> * q_.norm_bound();
  std::vector<double> next(k + 2, 1);
  next[k] = rounding / beta[k];
  for (int j = 0; j < k; ++j) {
    const double sum = beta[j] * overlaps_[j + 1] + (alpha[j] - alpha[k]) * overlaps_[j] +
                       (j > 0 ? beta[j - 1] * overlaps_[j - 1] : 0) -
                       beta[k - 1] * previous_overlaps_[j];
    next[j] = (sum + std::copysign(rounding, sum)) / beta[k];
  }
  previous_overlaps_ = std::exchange(overlaps_, next);
  return std::any_of(next.begin(), next.end() - 1, [](double x) { return !(std::abs(x) < 1e-12); });
}

void LanczosBasis::reorthogonalise() {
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

}  // namespace minioverlap::detail
