#pragma once

// The norms of the tuned kernels: each kernel leaves partial sums, and one more adds them up.

#include <algorithm>
#include <functional>
#include <vector>

#include "core/compensated_sum.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// Where the sums of a batch go.
struct SumTargets {
  /// Those that are nowhere are not summed.
  std::vector<ScalarAddress> addresses;
  bool square_root;

  bool any() const {
    return std::any_of(addresses.begin(), addresses.end(), [](auto a) { return a.pointer; });
  }
};

/// Adds up partial sums for each column of a batch, and over the ranks. Every level on a rank is
/// compensated, so a sum is accurate at any length, and does not depend on threads.
class TreeSum {
 public:
  /// Term i of column c is to be written to entry c * count + i.
  double* terms(Index count, int columns);
  /// Queues the sums. If they have to pass through the host, it waits for the queue and for the
  /// other ranks. `meanwhile`, if given, is called with the queue fenced, while the sums travel:
  /// when they have had `head_start` seconds, or are done.
  void add_up(const Communicator& comm, const SumTargets& targets,
              const std::function<void()>& meanwhile = {}, double head_start = 0);

 private:
  Index count_ = 0;
  Kokkos::View<double*> terms_;
  Kokkos::View<double*, PinnedSpace> totals_;
};

/// A block of a device leaves both words of its compensated sum, so that its size hardly ever
/// changes a bit of the total.
inline Index terms_left_by(Index items, int block) {
  return on_device ? 2 * ((items + block - 1) / block) : items;
}

}  // namespace minioverlap::detail
