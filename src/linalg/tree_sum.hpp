#pragma once

// Finishes the norms and inner products of a batch. A kernel leaves partial sums for each
// right-hand side, a second kernel adds those up, and one MPI_Iallreduce adds the ranks' totals.
// Every level on a rank is compensated, so a sum is accurate at any length, and does not depend on
// the number of threads. On a single rank with a device, the result never leaves the device.

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "core/compensated_sum.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// Where the sums of a batch go.
struct SumTargets {
  /// One for each right-hand side. No sum is formed for an empty address.
  std::vector<ScalarAddress> addresses;
  /// Whether the square root of each sum is stored, as for a norm.
  bool square_root;

  static SumTargets sums(std::vector<ScalarAddress> addresses) {
    return {std::move(addresses), false};
  }
  static SumTargets norms(std::vector<ScalarAddress> addresses) {
    return {std::move(addresses), true};
  }

  bool any() const {
    return std::any_of(addresses.begin(), addresses.end(), [](auto a) { return a.pointer; });
  }
};

class TreeSum {
 public:
  /// Makes room for the partial sums. A kernel writes term i of right-hand side r to entry
  /// r * count + i of the array returned.
  double* terms(Index count, int rhs_count);
  /// Launches the sums. If they have to pass through the host, it waits for the execution space
  /// instance and for the other ranks. Collective.
  ///
  /// `meanwhile`, if given, is work that overlaps with the global sum. It is called after a fence,
  /// once MPI has finished the sum or has had `head_start` seconds to advance it.
  void add_up(const Communicator& comm, const SumTargets& targets,
              const std::function<void()>& meanwhile = {}, double head_start = 0);

 private:
  Index count_ = 0;
  Kokkos::View<double*> terms_;
  Kokkos::View<double*, PinnedSpace> totals_;
};

/// How many partial sums launch_and_sum() leaves for so many items. A block of a device leaves both
/// words of its compensated sum, so that its size hardly ever changes a bit of the total.
inline Index terms_left_by(Index items, int block) {
  return on_device ? 2 * ((items + block - 1) / block) : items;
}

}  // namespace minioverlap::detail
