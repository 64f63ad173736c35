#pragma once

#include <limits>

#include "extras/modes/restarted_lanczos.hpp"

namespace minioverlap::detail {

/// What an EigenSearch looks for, in terms of the eigenvalues of its operator.
struct SearchGoal {
  int count = 1;
  /// A Ritz pair has converged if its residual is at most the tolerance times this of its value.
  std::function<double(double)> scale;
  double tolerance = 0;
  /// Eigenvalues that differ by no more than this are as good as each other.
  double noise = 0;
  /// Only eigenvalues below this are sought.
  double ceiling = std::numeric_limits<double>::infinity();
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
              SearchGoal goal);

  static int least_columns(int count);
  static int best_columns(int count);
  /// The memory of those columns and their tables of Ritz vectors, in vectors of this size.
  static int least_room(int count, double bytes_per_vector);
  /// From least_columns() to `wanted`: the most that take no more than `room`. Collective.
  static int columns_within(const VectorSpace& space, int room, int count, int wanted);

  /// If `guessed`, the first run starts from the column after the known ones. `seed` is advanced
  /// for each random vector. Collective.
  Outcome run(std::uint64_t& seed, bool guessed = false);
  /// The eigenvalues of the first columns, in no order.
  const std::vector<double>& values() const { return values_; }

 private:
  struct Status {
    /// Ritz values that belong among the lowest.
    int wanted = 0;
    /// They have converged, or there are none and none can be hidden.
    bool settled = false;
    double worst = 1;
    double done = 0;
  };
  Status assess() const;
  Status converge();
  void lock(int count);

  const VectorSpace& space_;
  SearchGoal goal_;
  std::vector<double> values_;
  RestartedLanczos lanczos_;
};

}  // namespace minioverlap::detail
