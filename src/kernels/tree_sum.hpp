#pragma once

// The norms of the tuned kernels: each kernel leaves partial sums, and one more adds them up.

#include <algorithm>
#include <functional>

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
  KOKKOS_FORCEINLINE_FUNCTION CompensatedSum& operator+=(const CompensatedSum& other) {
    add(other.sum);
    lost += other.lost;
    return *this;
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

/// Where a launch leaves its partial sums: for column c, from entry c * count + first on.
struct PartialSums {
  double* terms;  // null if none are wanted
  Index first, count;
};

/// A block of a device leaves both words of its compensated sum, so that its size hardly ever
/// changes a bit of the total.
inline Index terms_left_by(Index items, int block) {
  return on_device ? 2 * ((items + block - 1) / block) : items;
}

}  // namespace minioverlap::detail

template <>
struct Kokkos::reduction_identity<minioverlap::detail::CompensatedSum<double>> {
  KOKKOS_FUNCTION static minioverlap::detail::CompensatedSum<double> sum() { return {}; }
};

namespace minioverlap::detail {

using Teams = Kokkos::TeamPolicy<ManyRegisters>;

/// The sum of what the threads of a block have.
template <class Team>
KOKKOS_FORCEINLINE_FUNCTION auto sum_over(const Team& team, const CompensatedSum<double>& own) {
  CompensatedSum<double> total;
  Kokkos::parallel_reduce(
      Kokkos::TeamThreadRange(team, team.team_size()),
      [&](int /*thread*/, CompensatedSum<double>& sum) { sum += own; }, total);
  return total;
}

template <class Kernel>
struct Summing {
  Kernel kernel;
  Index items;
  int columns;
  PartialSums sums;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const double term = kernel(i % items, static_cast<int>(i / items));
    if (sums.terms != nullptr) sums.terms[i / items * sums.count + sums.first + i % items] = term;
  }
  /// Neighbouring blocks take the columns, and so share what they all read through the cache.
  template <class Team, class = decltype(&Team::team_size)>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int column = team.league_rank() % columns;
    const Index block = team.league_rank() / columns;
    const Index item = block * team.team_size() + team.team_rank();
    const double term = item < items ? kernel(item, column) : 0;
    if (sums.terms == nullptr) return;
    const CompensatedSum<double> total = sum_over(team, {term, 0});
    if (team.team_rank() != 0) return;
    double* words = sums.terms + column * sums.count + sums.first + 2 * block;
    words[0] = total.sum;
    words[1] = total.lost;
  }
};

/// Calls kernel(item, column), on a device in blocks of so many threads, and leaves partial sums of
/// what it returns.
template <class Kernel>
void launch_and_sum(const char* label, const Kernel& kernel, Index items, int columns, int block,
                    const PartialSums& sums) {
  if (items == 0) return;
  const Summing<Kernel> summing{kernel, items, columns, sums};
#if MINIOVERLAP_ON_DEVICE
  const auto blocks = static_cast<int>((items + block - 1) / block * columns);
  Kokkos::parallel_for(label, without_waiting(Teams(blocks, block)), summing);
#else
  Kokkos::parallel_for(label, Range(0, items * columns), summing);
  static_cast<void>(block);
#endif
}

}  // namespace minioverlap::detail
