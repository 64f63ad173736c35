#include "extras/modes/eigen_search.hpp"

#include <algorithm>

#include "core/agreement.hpp"

namespace minioverlap::detail {
namespace {

/// Columns beside the wanted vectors. With fewer than the usual ones, restarts cost many products.
constexpr int least_spare_columns = 12;
constexpr int usual_spare_columns = 28;
/// Of the room beyond the wanted Ritz vectors, a restart fills this share with the next ones.
constexpr double kept_share = 0.4;
/// The Ritz pairs cost the cube of the basis, so a large one takes several steps between looks.
constexpr int columns_for_each_blind_step = 48;
/// The last run's usual share of the work.
constexpr double safeguard_share = 0.2;

/// In vectors. At a restart, the Ritz vectors and the copies of the rotation take about 64 bytes
/// for each pair of columns.
int room_for(int columns, double bytes_per_vector) {
  const double tables = 64. * columns * columns / std::max(bytes_per_vector, 16.);
  return columns + static_cast<int>(std::min(tables, 1e9));
}

/// How far a residual has come from 1 to its goal.
double share_of_digits(double residual, double goal) {
  return residual > goal ? std::max(std::log(residual) / std::log(goal), 0.) : 1;
}

}  // namespace

EigenSearch::EigenSearch(const HermitianOperator& a, const Columns& columns,
                         std::vector<double> known, SearchGoal goal)
    : space_(a.space()),
      goal_(std::move(goal)),
      values_(std::move(known)),
      lanczos_(a, columns, static_cast<int>(values_.size())) {}

int EigenSearch::least_columns(int count) {
  return count + std::max(count / 4, least_spare_columns);
}
int EigenSearch::best_columns(int count) { return count + std::max(count, usual_spare_columns); }

int EigenSearch::least_room(int count, double bytes_per_vector) {
  return count > 0 ? room_for(least_columns(count), bytes_per_vector) : 0;
}

int EigenSearch::columns_within(const VectorSpace& space, int room, int count, int wanted) {
  const double bytes = space.comm.max(space.bytes_per_vector());
  while (wanted > least_columns(count) && room_for(wanted, bytes) > room) --wanted;
  return wanted;
}

EigenSearch::Status EigenSearch::assess() const {
  std::vector<double> locked = values_;
  std::sort(locked.begin(), locked.end());
  // What Ritz value i must be below, to fill a free place or take that of a locked vector.
  const auto bar = [&](int i) {
    const int place = goal_.count - 1 - i;
    if (place >= lanczos_.locked()) return goal_.ceiling;
    return locked[place] - goal_.noise - goal_.tolerance * goal_.scale(locked[place]);
  };

  const Tridiagonal& t = lanczos_.tridiagonal();
  const RealEigenpairs ritz = t.eigenpairs(0, t.size());
  Status status{0, false, 0, 0};
  double digits = 0;
  // Those for which a restart would leave no room are left to the next run.
  const int most = std::min({t.size(), goal_.count, lanczos_.capacity() - least_spare_columns / 2});
  for (int i = 0; i < most && ritz.values[i] < bar(i); ++i) {
    ++status.wanted;
    const double residual =
        std::abs(t.off_diagonal.back() * ritz.vectors[i].back()) / goal_.scale(ritz.values[i]);
    status.worst = std::max(status.worst, residual);
    digits += share_of_digits(residual, goal_.tolerance);
  }
  const int staying = std::min(lanczos_.locked(), goal_.count - status.wanted);
  const double last_share = goal_.safeguard ? safeguard_share : 0;
  status.done = (1 - last_share) * (staying + digits) / goal_.count;
  if (status.wanted > 0) {
    status.settled = status.worst <= goal_.tolerance;
  } else {
    const double weight = lanczos_.weight_below(bar(0));
    const double goal = RestartedLanczos::unlikely_weight(static_cast<double>(space_.dimension));
    status.settled = weight <= goal || t.off_diagonal.back() == 0;
    status.worst = goal_.tolerance;
    if (staying == goal_.count) status.done += last_share * share_of_digits(weight, goal);
  }
  status.worst = staying + status.wanted < goal_.count ? 1 : std::min(status.worst, 1.);
  return status;
}

EigenSearch::Status EigenSearch::converge() {
  const auto look = [&] { return from_rank_zero(space_.comm, [&] { return assess(); }); };
  for (int blind = 0; goal_.may_step();) {
    lanczos_.step();
    const int size = lanczos_.size();
    const bool full = size == lanczos_.capacity();
    const bool invariant = lanczos_.tridiagonal().off_diagonal.back() <= goal_.noise;
    if (++blind <= size / columns_for_each_blind_step && !full && !invariant) continue;
    blind = 0;
    Status status = look();
    if (goal_.observer) goal_.observer(status.worst, status.done);
    if (status.settled) return status;
    if (full) {
      lanczos_.restart(status.wanted + static_cast<int>(kept_share * (size - status.wanted)));
    }
  }
  return lanczos_.size() > 0 ? Status{look().wanted} : Status{};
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

EigenSearch::Outcome EigenSearch::run(std::uint64_t& seed, bool guessed) {
  for (;; guessed = false) {
    const bool complete = lanczos_.locked() == goal_.count;
    if (complete && !goal_.safeguard) return Outcome::found;
    const bool started = guessed ? lanczos_.start() : lanczos_.start(seed++);
    const Status status = started ? converge() : Status{0, true};
    lock(status.wanted);
    if (!status.settled) return Outcome::stopped;
    if (status.wanted == 0 && !guessed) return complete ? Outcome::found : Outcome::too_few;
  }
}

}  // namespace minioverlap::detail
