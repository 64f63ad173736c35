#pragma once

// The search for the lowest eigenpairs of a Hermitian operator, with their multiplicities.
//
// One run of Lanczos sees only one vector of each eigenspace. So the converged Ritz vectors of a
// run are locked, and further runs start from new random vectors, orthogonal to them. The search
// ends when a run shows that no eigenvalue has been passed over. The eigenvectors are left in the
// first of the caller's columns, and the other columns are work space.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "core/views.hpp"
#include "krylov/restarted_lanczos.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// What an EigenSearch looks for, in terms of the eigenvalues of its operator.
struct SearchGoal {
  int count = 1;
  std::function<double(double)> scale;
  /// A Ritz pair has converged if its residual is at most tolerance * scale(its value).
  double tolerance = 0;
  /// Eigenvalues that differ by no more than this are as good as each other.
  double rounding_bound = 0;
  /// Only eigenvalues below this are sought.
  double ceiling = INFINITY;
  /// Whether to end with the run that shows that nothing has been passed over.
  bool safeguard = true;
  /// Is asked before each step, and stops the search by returning false.
  std::function<bool()> may_step;
  /// Gets the worst residual over its scale, and an estimate of the share of the work done.
  std::function<void(double, double)> observer;
};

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

  /// The fewest columns with which `count` eigenpairs can be found, and the number that is fastest.
  static int least_columns(int count) { return count + std::max(count / 4, least_spare_columns); }
  static int best_columns(int count) { return count + std::max(count, usual_spare_columns); }

  /// The memory of those columns and their tables of Ritz vectors, in vectors of this size.
  static int least_room(int count, double bytes_per_vector) {
    return count > 0 ? room_for(least_columns(count), bytes_per_vector) : 0;
  }

  /// From least_columns() to `wanted`: the most that take no more than `room`. Collective.
  static int columns_within(const VectorSpace& space, int room, int count, int wanted);

  /// Where the first Lanczos run starts. A guess lies in the column after the known eigenvectors.
  enum class Start { random, guess };

  /// `seed` is advanced for each random vector. Collective.
  Outcome run(std::uint64_t& seed, Start start = Start::random);

  /// The eigenvalues of the first columns, in no order.
  const std::vector<double>& values() const { return values_; }

 private:
  /// Columns beside the wanted vectors. With fewer than usual, restarts cost many matvecs.
  static constexpr int least_spare_columns = 12;
  static constexpr int usual_spare_columns = 28;
  /// The memory of so many columns, in vectors. At a restart, the Ritz vectors and the copies of
  /// the rotation add about 64 bytes for each pair of columns.
  static int room_for(int columns, double bytes_per_vector);

  struct Progress {
    /// Ritz values that belong among the lowest.
    int wanted = 0;
    /// They have converged, or there are none and none can be hidden.
    bool finished = false;
    /// The worst residual over its scale, and the estimated share of the work that is done.
    double worst = 1;
    double done = 0;
  };

  /// Compares the Ritz pairs of the present run with the goal. It does not communicate.
  Progress measure_progress() const;

  /// Steps and restarts until the present run is finished, or no further step is allowed.
  Progress converge();

  /// Locks the lowest Ritz vectors, and gives up the highest locked ones beyond the goal's count.
  void lock(int count);

  const VectorSpace& space_;
  SearchGoal goal_;
  std::vector<double> values_;
  RestartedLanczos lanczos_;
};

}  // namespace minioverlap::detail
