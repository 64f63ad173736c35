#include "minioverlap/krylov/lanczos.hpp"

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

#include "linalg/combiner.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

/// The ring holds the steps that the host has not seen, and the two before, which a step reads.
constexpr int ring_steps = Lanczos::reach + 2;

int ring_size(std::size_t runs) { return 2 * static_cast<int>(runs) * ring_steps; }
int ring_index_of_alpha(int run, int j) { return 2 * (run * ring_steps + j % ring_steps); }
int ring_index_of_beta(int run, int j) { return ring_index_of_alpha(run, j) + 1; }

/// Roundings of size |Q| that the scalars add to a step's error: two in its coefficients, and four
/// in the factorisation of T, which is exact for scalars that differ by so much.
constexpr int scalar_roundings = 6;

}  // namespace

Lanczos::Lanczos(Form form, std::vector<Run> runs)
    : form_(form),
      runs_(std::move(runs)),
      ring_(runs_.at(0).q->space().comm, ring_size(runs_.size())) {}

/// Where alpha_j is: on the host if that has seen it, and else in the ring.
ScalarAddress Lanczos::alpha(int run, int j) {
  Tridiagonal& t = runs_[run].known;
  if (j < t.size()) return ScalarAddress{&t.diagonal[j]};
  return ring_.address(ring_index_of_alpha(run, j));
}

/// Where beta_j is, for a coefficient whose latest scalar is beta_newest. Both scalars of a
/// coefficient come from the host or both from the ring, so that it is rounded alike in either
/// case.
ScalarAddress Lanczos::beta(int run, int j, int newest) {
  if (j < 0) return {};
  Tridiagonal& t = runs_[run].known;
  if (newest < t.size()) return ScalarAddress{&t.off_diagonal[j]};
  return ring_.address(ring_index_of_beta(run, j));
}

/// w_(j+1) = Q w_j - beta_(j-1) w_(j-1), for the next step j. In the squared form this is the whole
/// step: each w_i is stored times beta_(i-1), which the coefficients divide out.
template <class Real>
FusedMatvec<Real> Lanczos::matvec_of_step(int run) {
  const int j = steps_;
  const Run& own = runs_[run];
  const bool squared = form_ == Form::squared;
  const auto w = [&](int i) { return own.q->as<Real>(own.place(i)); };
  const auto stored_norm = [&](int i) {
    return squared ? beta(run, i - 1, j - 1) : ScalarAddress{};
  };

  const VectorOf<Real> next = w(j + 1);
  FusedMatvec<Real> matvec(next, Coefficient(1, ScalarAddress{}, stored_norm(j)), w(j));
  if (j > 0) {
    // beta_(j-1) is both the scalar that is wanted and the newest one in its coefficient.
    matvec.terms[0].coefficient = Coefficient(-1, beta(run, j - 1, j - 1), stored_norm(j - 1));
    matvec.terms[0].vector = w(j - 1);
  }
  if (squared && j >= own.known.size()) matvec.norm = beta(run, j, j);
  // If the caller leaves the result untouched, its halo can be sent ahead for the next step.
  matvec.feeds_next = squared && own.untouched;
  matvec.follows_last = matvec.feeds_next && j > first_step_in_precision_;
  return matvec;
}

/// Queues the matvecs of all runs that have not been stopped, as one batch.
template <class Real>
void Lanczos::queue_step() {
  Batch<Real> batch;
  for (int run = 0; run < static_cast<int>(runs_.size()); ++run) {
    if (runs_[run].place) batch.push_back(runs_[run].q->counted(matvec_of_step<Real>(run)));
  }
  const ScaledOperator& q = *runs_[0].q;
  if constexpr (std::is_same_v<Real, double>) {
    q.unscaled().queue(batch);
  } else {
    q.single()->queue(batch);
  }
}

/// Completes a step in the plain form:
///
///   alpha_j = w_j^+ w_(j+1),   w_(j+1) -= alpha_j w_j,   beta_j = |w_(j+1)|,   w_(j+1) /= beta_j.
void Lanczos::orthonormalise_next(int run) {
  if (!combiner_) combiner_ = std::make_shared<detail::Combiner>(runs_[run].q->space());
  const int j = steps_;
  const Vector current = runs_[run].place(j);
  const Vector next = runs_[run].place(j + 1);
  const bool scalars_are_new = j >= runs_[run].known.size();
  if (scalars_are_new) combiner_->real_dot(current.data(), next.data(), alpha(run, j));

  // The combiner takes the arguments of a fused matvec, with the identity in place of Q.
  FusedMatvec<double> subtraction(next, 1, next);
  subtraction.terms[0].coefficient = Coefficient(-1, alpha(run, j));
  subtraction.terms[0].vector = current;
  if (scalars_are_new) subtraction.norm = beta(run, j, j);
  combiner_->combine(subtraction);
  const FusedMatvec<double> division(next, Coefficient(1, ScalarAddress{}, beta(run, j, j)), next);
  combiner_->combine(division);
}

/// Appends the scalars of the queued steps to each run's known ones. It waits for the device only
/// if there are new ones.
void Lanczos::fetch_scalars() {
  const double* ring = nullptr;
  for (int run = 0; run < static_cast<int>(runs_.size()); ++run) {
    if (!runs_[run].place) continue;
    Tridiagonal& t = runs_[run].known;
    for (int j = t.size(); j < steps_; ++j) {
      if (ring == nullptr) ring = ring_.read();
      t.diagonal.push_back(form_ == Form::plain ? ring[ring_index_of_alpha(run, j)] : 0);
      t.off_diagonal.push_back(ring[ring_index_of_beta(run, j)]);
    }
  }
}

void Lanczos::advance(int needed, int useful) {
  const int count = ring_.on_host() ? needed : std::max(needed, std::min(useful, reach));
  for (int step = 1; step <= count; ++step) {
    if (single_precision_) {
      queue_step<float>();
    } else {
      queue_step<double>();
    }
    if (form_ == Form::plain) {
      for (int run = 0; run < static_cast<int>(runs_.size()); ++run) {
        if (runs_[run].place) orthonormalise_next(run);
      }
    }
    ++steps_;
    const bool ring_is_full = step % reach == 0;
    if (ring_is_full || step == count) fetch_scalars();
  }
}

void Lanczos::extend(Bidiagonal& scalars, int useful, int run) {
  // A step on Q^2 is two steps on Q, whose betas are Bidiagonal's alpha and beta.
  const int j = 2 * scalars.steps();
  if (j == steps_) advance(2, 2 * std::min(useful, reach));
  const ScaledOperator& q = *runs_[run].q;
  const double matvec_rounding =
      single_precision_ ? q.rounding_error<float>() : q.rounding_error<double>();
  const std::vector<double>& betas = runs_[run].known.off_diagonal;
  scalars.append(betas[j], betas[j + 1],
                 matvec_rounding + scalar_roundings * unit_roundoff<double> * q.norm_bound());
}

}  // namespace minioverlap
