#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Lanczos for the lowest eigenvalues of an operator A, with an orthonormal basis, thick restarts
/// (Wu and Simon, SIAM J. Matrix Anal. Appl. 22, 2000) and locking. The first columns hold the
/// locked vectors, and the others the basis of the present run, which is orthogonal to them.
/// Members that are not const are collective.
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
  /// A on the basis. Its last off-diagonal entry joins it to the next vector.
  const Tridiagonal& tridiagonal() const { return t_; }
  int size() const { return t_.size(); }

  /// Begins a run from a random vector or, without a seed, from what the caller has put in column
  /// locked(). Returns false if the locked vectors leave nothing of it.
  bool start(std::optional<std::uint64_t> seed = {}) {
    if (seed) a_.unscaled().fill_random(columns_[locked_], *seed);
    t_ = {};
    discarded_.clear();
    log_betas_ = 0;
    return products_.orthonormalise(columns_[locked_], some_of(columns_, 0, locked_)) > 0;
  }

  /// Needs size() < capacity(). Throws InputError if A gives NaN.
  void step() {
    lanczos_.resume(t_);
    lanczos_.advance(1);
    t_ = lanczos_.tridiagonal();
    double& beta = t_.off_diagonal.back();
    check_product(std::isfinite(t_.diagonal.back() + beta));
    const int next = locked_ + size();
    beta *= products_.orthonormalise(columns_[next], some_of(columns_, 0, next));
    log_betas_ += std::log(beta);
  }

  /// Shrinks the basis to the span of its lowest Ritz vectors.
  /// The kept vectors are turned among themselves so that the matrix is tridiagonal again, and the
  /// plain recurrence can go on.
  void restart(int keep) {
    const int n = size();
    std::vector<std::vector<double>> weights(keep, std::vector<double>(n));
    Tridiagonal kept;
    const auto reduce = [&] {
      const RealEigenpairs ritz = t_.eigenpairs(0, n);
      std::vector<double> border(keep);
      for (int i = 0; i < keep; ++i) border[i] = t_.off_diagonal.back() * ritz.vectors[i].back();
      const BorderedReduction reduced({ritz.values.begin(), ritz.values.begin() + keep}, border);
      for (int j = 0; j < keep; ++j) {
        for (int i = 0; i < keep; ++i) {
          for (int k = 0; k < n; ++k) weights[j][k] += reduced.vectors[j][i] * ritz.vectors[i][k];
        }
      }
      kept = reduced.t;
      discarded_.insert(discarded_.end(), ritz.values.begin() + keep, ritz.values.end());
    };
    on_rank_zero(a_.space().comm, reduce, weights, kept.diagonal, kept.off_diagonal, discarded_);
    rotate(weights);
    Kokkos::deep_copy(ExecutionSpace(), columns_[locked_ + keep], columns_[locked_ + n]);
    t_ = kept;
  }

  /// Ends the run, and locks its lowest Ritz vectors. Returns their Ritz values.
  std::vector<double> lock(int count) {
    RealEigenpairs ritz;
    const auto find_lowest = [&] {
      ritz = t_.eigenpairs(0, size());
      ritz.values.resize(count);
      ritz.vectors.resize(count);
    };
    on_rank_zero(a_.space().comm, find_lowest, ritz.values, ritz.vectors);
    rotate(ritz.vectors);
    locked_ += count;
    t_ = {};
    return ritz.values;
  }

  /// Gives up a locked vector between runs. The last one takes its place.
  void unlock(int column) {
    if (column != --locked_)
      Kokkos::deep_copy(ExecutionSpace(), columns_[column], columns_[locked_]);
  }

  /// The most weight that the run's first vector can have on eigenvalues up to `bar`, which must
  /// lie below all Ritz values. Without restarts, it is the residual of CG for A - bar.
  double weight_below(double bar) const {
    double log_polynomial = -log_betas_;
    for (const double root : discarded_) log_polynomial += std::log(std::abs(root - bar));
    double pivot = 1;
    for (int j = 0; j < size(); ++j) {
      const double beta = j > 0 ? t_.off_diagonal[j - 1] : 0;
      pivot = t_.diagonal[j] - bar - beta * beta / pivot;
      log_polynomial += std::log(std::abs(pivot));
    }
    return std::exp(-log_polynomial);
  }

  /// A random vector has less than this weight on a given one with a probability of 1e-4.
  static double unlikely_weight(double dimension) { return 1e-2 / std::sqrt(dimension); }

 private:
  /// The first vectors of the basis become its combinations with these weights.
  void rotate(const std::vector<std::vector<double>>& weights) {
    const auto count = static_cast<int>(weights.size());
    DenseMatrix rotation(size(), count);
    for (int j = 0; j < count; ++j) std::copy_n(weights[j].begin(), size(), &rotation(0, j));
    products_.rotate(some_of(columns_, locked_, locked_ + count),
                     some_of(columns_, locked_, locked_ + size()), rotation);
  }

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

/// What an EigenSearch looks for, in terms of the eigenvalues of its operator.
struct SearchGoal {
  int count = 1;
  /// A Ritz pair has converged if its residual is at most the tolerance times this of its value.
  std::function<double(double)> scale;
  double tolerance = 0;
  /// Eigenvalues that differ by no more than this are as good as each other.
  double noise = 0;
  /// Only eigenvalues below this are sought.
  double ceiling = INFINITY;
  bool safeguard = true;
  /// Asked before each step.
  std::function<bool()> may_step;
  /// Gets the worst residual over its scale, and an estimate of the share of the work done.
  std::function<void(double, double)> observer;
};

/// Finds the lowest eigenpairs of an operator. One run of Lanczos sees one vector of each
/// eigenspace, so runs from new random vectors follow, beside the locked ones, until one of them
/// shows that nothing has been passed over.
class EigenSearch {
 public:
  enum class Outcome {
    found,
    /// There are not so many below the ceiling.
    too_few,
    /// It was not allowed another step, and has locked the best Ritz vectors that it had.
    stopped
  };

  /// The first columns are orthonormal eigenvectors with the `known` values. At least
  /// least_columns() are needed.
  EigenSearch(const HermitianOperator& a, const Columns& columns, std::vector<double> known,
              SearchGoal goal)
      : space_(a.space()),
        goal_(std::move(goal)),
        values_(std::move(known)),
        lanczos_(a, columns, static_cast<int>(values_.size())) {}

  static int least_columns(int count) { return count + std::max(count / 4, least_spare_columns); }
  static int best_columns(int count) { return count + std::max(count, usual_spare_columns); }

  /// The memory of those columns and their tables of Ritz vectors, in vectors of this size.
  static int least_room(int count, double bytes_per_vector) {
    return count > 0 ? room_for(least_columns(count), bytes_per_vector) : 0;
  }

  /// From least_columns() to `wanted`: the most that take no more than `room`. Collective.
  static int columns_within(const VectorSpace& space, int room, int count, int wanted) {
    const double bytes = space.comm.max(space.bytes_per_vector());
    while (wanted > least_columns(count) && room_for(wanted, bytes) > room) --wanted;
    return wanted;
  }

  /// If `guessed`, the first run starts from the column after the known ones. `seed` is advanced
  /// for each random vector. Collective.
  Outcome run(std::uint64_t& seed, bool guessed = false) {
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

  /// The eigenvalues of the first columns, in no order.
  const std::vector<double>& values() const { return values_; }

 private:
  /// Columns beside the wanted vectors. With fewer than usual, restarts cost many products.
  static constexpr int least_spare_columns = 12;
  static constexpr int usual_spare_columns = 28;
  /// Of the room beyond the wanted Ritz vectors, a restart fills this share with the next ones.
  static constexpr double kept_share = 0.4;
  /// The Ritz pairs cost the cube of the basis, so a large one takes several steps between looks.
  static constexpr int columns_for_each_blind_step = 48;
  /// The last run's usual share of the work.
  static constexpr double safeguard_share = 0.2;

  /// In vectors. At a restart, the Ritz vectors and the copies of the rotation take about 64 bytes
  /// for each pair of columns.
  static int room_for(int columns, double bytes_per_vector) {
    const double tables = 64. * columns * columns / std::max(bytes_per_vector, 16.);
    return columns + static_cast<int>(std::min(tables, 1e9));
  }

  /// How far a residual has come from 1 to its goal.
  static double share_of_digits(double residual, double goal) {
    return residual > goal ? std::max(std::log(residual) / std::log(goal), 0.) : 1;
  }

  struct Status {
    /// Ritz values that belong among the lowest.
    int wanted = 0;
    /// They have converged, or there are none and none can be hidden.
    bool settled = false;
    double worst = 1;
    double done = 0;
  };

  Status assess() const {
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
    const int most =
        std::min({t.size(), goal_.count, lanczos_.capacity() - least_spare_columns / 2});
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

  Status converge() {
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

  void lock(int count) {
    if (count == 0) return;
    for (const double value : lanczos_.lock(count)) values_.push_back(value);
    while (lanczos_.locked() > goal_.count) {
      const auto highest = std::max_element(values_.begin(), values_.end());
      lanczos_.unlock(static_cast<int>(highest - values_.begin()));
      *highest = values_.back();
      values_.pop_back();
    }
  }

  const VectorSpace& space_;
  SearchGoal goal_;
  std::vector<double> values_;
  RestartedLanczos lanczos_;
};

}  // namespace minioverlap::detail
