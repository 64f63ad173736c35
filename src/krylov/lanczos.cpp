#include "minioverlap/krylov/lanczos.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "linalg/combiner.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

/// A step reads the scalars of the two before it.
constexpr int ring_steps = Lanczos::reach + 2;

int ring_index(int run, int j, int which) {
  return 2 * (run * ring_steps + j % ring_steps) + which;
}

/// Roundings of size |Q| that the scalars add to a step's error: two in its coefficients, and four
/// in the factorisation of T, which is exact for scalars that differ by so much.
constexpr int scalar_roundings = 6;

}  // namespace

Lanczos::Lanczos(Form form, std::vector<Run> runs)
    : form_(form),
      runs_(std::move(runs)),
      ring_(runs_.at(0).q->space().comm, ring_index(static_cast<int>(runs_.size()), 0, 0)) {}

ScalarAddress Lanczos::alpha(int run, int j) {
  Tridiagonal& t = runs_[run].known;
  return j < t.size() ? ScalarAddress{&t.diagonal[j]} : ring_.address(ring_index(run, j, 0));
}

/// The two scalars of a coefficient come from the same side, so it is rounded alike on both.
ScalarAddress Lanczos::beta(int run, int j, int newest) {
  if (j < 0) return {};
  Tridiagonal& t = runs_[run].known;
  return newest < t.size() ? ScalarAddress{&t.off_diagonal[j]}
                           : ring_.address(ring_index(run, j, 1));
}

template <class Real>
void Lanczos::queue_step() {
  const int j = steps_;
  const bool squared = form_ == Form::squared;
  Batch<Real> batch;
  for (int r = 0; r < static_cast<int>(runs_.size()); ++r) {
    const Run& run = runs_[r];
    if (!run.place) continue;
    const auto w = [&](int i) { return run.q->as<Real>(run.place(i)); };
    const auto length = [&](int i) { return squared ? beta(r, i - 1, j - 1) : ScalarAddress{}; };
    FusedMatvec<Real> column{w(j + 1), {1, {}, length(j)}, w(j)};
    if (j > 0) column.terms[0] = {{-1, beta(r, j - 1, j - 1), length(j - 1)}, w(j - 1)};
    if (squared && j >= run.known.size()) column.norm = beta(r, j, j);
    column.feeds_next = squared && run.untouched;
    column.follows_last = column.feeds_next && j > first_in_precision_;
    batch.push_back(run.q->counted(column));
  }
  runs_[0].q->queue_counted(batch);
}

void Lanczos::advance(int needed, int useful) {
  const int runs = static_cast<int>(runs_.size());
  const int end = steps_ + (ring_.on_host() ? needed : std::max(needed, std::min(useful, reach)));
  while (steps_ < end) {
    for (const int last = std::min(end, steps_ + reach); steps_ < last; ++steps_) {
      single_ ? queue_step<float>() : queue_step<double>();
      for (int r = 0; r < runs && form_ == Form::plain; ++r) {
        if (runs_[r].place) orthonormalise_next(r);
      }
    }
    const double* seen = nullptr;
    for (int r = 0; r < runs; ++r) {
      Tridiagonal& t = runs_[r].known;
      for (int j = t.size(); j < steps_ && runs_[r].place; ++j) {
        if (seen == nullptr) seen = ring_.read();
        t.diagonal.push_back(form_ == Form::plain ? seen[ring_index(r, j, 0)] : 0);
        t.off_diagonal.push_back(seen[ring_index(r, j, 1)]);
      }
    }
  }
}

void Lanczos::extend(Bidiagonal& scalars, int useful, int run) {
  const int j = 2 * scalars.steps();
  if (j == steps_) advance(2, 2 * std::min(useful, reach));
  const ScaledOperator& q = *runs_[run].q;
  const double product = single_ ? q.rounding_error<float>() : q.rounding_error<double>();
  const std::vector<double>& betas = runs_[run].known.off_diagonal;
  scalars.append(betas[j], betas[j + 1],
                 product + scalar_roundings * unit_roundoff<double> * q.norm_bound());
}

void Lanczos::orthonormalise_next(int run) {
  if (!combiner_) combiner_ = std::make_shared<detail::Combiner>(runs_[run].q->space());
  const int j = steps_;
  const Vector current = runs_[run].place(j);
  const Vector next = runs_[run].place(j + 1);
  const bool fresh = j >= runs_[run].known.size();
  if (fresh) combiner_->real_dot(current.data(), next.data(), alpha(run, j));
  FusedMatvec<double> column{next, 1, next};
  column.terms[0] = {{-1, alpha(run, j)}, current};
  if (fresh) column.norm = beta(run, j, j);
  combiner_->combine(column);
  combiner_->combine({next, {1, {}, beta(run, j, j)}, next});
}

}  // namespace minioverlap
