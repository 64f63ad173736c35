#include "krylov/eigen_search.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "core/agreement.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

namespace {

/// Of the room beyond the wanted Ritz vectors, a restart fills this share with the next ones.
constexpr double kept_share = 0.4;
/// The Ritz pairs cost the cube of the basis, so a large one takes several steps between checks.
constexpr int columns_per_unchecked_step = 48;
/// The last run's usual share of the work.
constexpr double safeguard_share = 0.2;

/// How far a residual has come from 1 to its goal.
double share_of_digits(double residual, double goal) {
  return residual > goal ? std::max(std::log(residual) / std::log(goal), 0.) : 1;
}

}  // namespace

EigenSearch::Outcome EigenSearch::run(std::uint64_t& seed, Start start) {
  while (true) {
    const bool complete = lanczos_.locked() == goal_.count;
    if (complete && !goal_.safeguard) return Outcome::found;
    const bool started = start == Start::guess ? lanczos_.start() : lanczos_.start(seed++);
    // If the locked vectors leave nothing of the start, there is nothing to find from it.
    Progress progress;
    progress.finished = true;
    if (started) progress = converge();
    lock(progress.wanted);
    if (!progress.finished) return Outcome::stopped;
    // Only a random start can show that nothing is left.
    if (progress.wanted == 0 && start == Start::random) {
      return complete ? Outcome::found : Outcome::too_few;
    }
    start = Start::random;
  }
}

int EigenSearch::room_for(int columns, double bytes_per_vector) {
  const double tables = 64. * columns * columns / std::max(bytes_per_vector, 16.);
  return columns + static_cast<int>(std::min(tables, 1e9));
}

int EigenSearch::columns_within(const VectorSpace& space, int room, int count, int wanted) {
  const double bytes = space.comm.max(space.bytes_per_vector());
  while (wanted > least_columns(count) && room_for(wanted, bytes) > room) --wanted;
  return wanted;
}

EigenSearch::Progress EigenSearch::measure_progress() const {
  std::vector<double> locked = values_;
  std::sort(locked.begin(), locked.end());
  // What Ritz value i must be below, to fill a free place or take that of a locked vector.
  const auto threshold = [&](int i) {
    const int place = goal_.count - 1 - i;
    if (place >= lanczos_.locked()) return goal_.ceiling;
    return locked[place] - goal_.rounding_bound - goal_.tolerance * goal_.scale(locked[place]);
  };

  const Tridiagonal& t = lanczos_.tridiagonal();
  const RealEigenpairs ritz = t.eigenpairs(0, t.size());
  Progress progress;
  progress.worst = 0;
  double digits = 0;
  // Those for which a restart would leave no room are left to the next run.
  const int most = std::min({t.size(), goal_.count, lanczos_.capacity() - least_spare_columns / 2});
  for (int i = 0; i < most && ritz.values[i] < threshold(i); ++i) {
    ++progress.wanted;
    const double residual =
        std::abs(t.off_diagonal.back() * ritz.vectors[i].back()) / goal_.scale(ritz.values[i]);
    progress.worst = std::max(progress.worst, residual);
    digits += share_of_digits(residual, goal_.tolerance);
  }
  const int staying = std::min(lanczos_.locked(), goal_.count - progress.wanted);
  const double last_share = goal_.safeguard ? safeguard_share : 0;
  progress.done = (1 - last_share) * (staying + digits) / goal_.count;
  if (progress.wanted > 0) {
    progress.finished = progress.worst <= goal_.tolerance;
  } else {
    const double weight = lanczos_.weight_below(threshold(0));
    const double goal = RestartedLanczos::unlikely_weight(static_cast<double>(space_.dimension));
    progress.finished = weight <= goal || t.off_diagonal.back() == 0;
    progress.worst = goal_.tolerance;
    if (staying == goal_.count) progress.done += last_share * share_of_digits(weight, goal);
  }
  progress.worst = staying + progress.wanted < goal_.count ? 1 : std::min(progress.worst, 1.);
  return progress;
}

EigenSearch::Progress EigenSearch::converge() {
  const auto check = [&] {
    return from_rank_zero(space_.comm, [&] { return measure_progress(); });
  };
  int unchecked_steps = 0;
  while (goal_.may_step()) {
    lanczos_.step();
    const int size = lanczos_.size();
    const bool full = size == lanczos_.capacity();
    const bool invariant = lanczos_.tridiagonal().off_diagonal.back() <= goal_.rounding_bound;
    ++unchecked_steps;
    if (unchecked_steps <= size / columns_per_unchecked_step && !full && !invariant) continue;
    unchecked_steps = 0;
    Progress progress = check();
    if (goal_.observer) goal_.observer(progress.worst, progress.done);
    if (progress.finished) return progress;
    if (full) {
      lanczos_.restart(progress.wanted + static_cast<int>(kept_share * (size - progress.wanted)));
    }
  }
  Progress unfinished;
  if (lanczos_.size() > 0) unfinished.wanted = check().wanted;
  return unfinished;
}

void EigenSearch::lock(int count) {
  if (count == 0) return;
  for (const double value : lanczos_.lock(count)) values_.push_back(value);
  while (lanczos_.locked() > goal_.count) {
    const auto highest = std::max_element(values_.begin(), values_.end());
    lanczos_.unlock(static_cast<int>(highest - values_.begin()));
    *highest = values_.back();
    values_.pop_back();
  }
}

}  // namespace minioverlap::detail
