#pragma once

#include <algorithm>

#include "kernels/target.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// A running sum that keeps what each addition rounds away (Knuth's two-sum). Its error is that of
/// one rounding of the result, plus n^2 u^2 times the sum of the moduli of its n terms.
template <class T>
struct CompensatedSum {
  T sum{};
  T lost{};

  KOKKOS_FORCEINLINE_FUNCTION void add(const T& term) {
    const T next = sum + term;
    const T taken = next - sum;
    lost += (sum - (next - taken)) + (term - taken);
    sum = next;
  }
  KOKKOS_FORCEINLINE_FUNCTION T total() const { return sum + lost; }
};

/// Where the sums of a batch go.
struct SumTargets {
  /// Those that are nowhere are not summed.
  std::vector<ScalarAddress> addresses;
  bool square_root;

  bool any() const {
    return std::any_of(addresses.begin(), addresses.end(), [](auto a) { return a.pointer; });
  }
  bool any_on_host() const {
    return std::any_of(addresses.begin(), addresses.end(),
                       [](auto a) { return a.pointer && !a.on_device; });
  }
};

/// Adds up what the items of a kernel have left, for each column of a batch. The order is fixed and
/// each level is compensated, so a sum is accurate at any length, and does not depend on threads.
class TreeSum {
 public:
  /// Term i of column c is to be written to entry c * count + i.
  double* terms(Index count, int columns);
  /// Queues the sums. With targets on the device, nothing remains to be done.
  void add_up(const Queue& queue, const SumTargets& targets);
  /// Otherwise this completes them, over the parts and the ranks. The queues must have been fenced.
  static void deliver(const Communicator& comm, std::initializer_list<const TreeSum*> parts,
                      const SumTargets& targets);

 private:
  Index count_ = 0;
  Kokkos::View<double*> terms_;
  Kokkos::View<double*, PinnedSpace> totals_;
};

}  // namespace minioverlap::detail
