#pragma once

// The first level of a sum over a vector. launch_and_sum() runs a kernel that returns one number
// for each work item and right-hand side, and leaves partial sums of those for TreeSum to finish.
// On a host, each item leaves its own number. On a device, each block of threads (a Kokkos team)
// leaves one compensated sum. Nothing here communicates or waits.

#include <utility>

#include "core/compensated_sum.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"

template <>
struct Kokkos::reduction_identity<minioverlap::detail::CompensatedSum<double>> {
  KOKKOS_FUNCTION static minioverlap::detail::CompensatedSum<double> sum() { return {}; }
};

namespace minioverlap::detail {

using Teams = Kokkos::TeamPolicy<ManyRegisters>;

struct NoWork {
  KOKKOS_FUNCTION void operator()(const Teams::member_type& /*team*/) const {}
};

/// Until teams have had scratch memory once, Kokkos calls CUDA's allocator at each launch. So the
/// first call launches an empty kernel that has some.
inline void give_teams_scratch_once() {
  if constexpr (teams_need_scratch_once) {
    static bool had_scratch = false;
    if (!std::exchange(had_scratch, true)) {
      Kokkos::parallel_for("minioverlap::core::team_scratch",
                           Teams(1, 1).set_scratch_size(1, Kokkos::PerTeam(8)), NoWork{});
    }
  }
}

/// The policy for so many blocks of so many threads.
template <class Bounds = ManyRegisters>
Kokkos::TeamPolicy<Bounds> teams_of(int blocks, int threads) {
  give_teams_scratch_once();
  return {blocks, threads};
}

/// The sum of what the threads of a block have.
template <class Team>
KOKKOS_FORCEINLINE_FUNCTION auto sum_over(const Team& team, const CompensatedSum<double>& own) {
  CompensatedSum<double> total;
  Kokkos::parallel_reduce(
      Kokkos::TeamThreadRange(team, team.team_size()),
      [&](int /*thread*/, CompensatedSum<double>& sum) { sum += own; }, total);
  return total;
}

/// Where a launch leaves its partial sums: for right-hand side r, from terms[r * count + first] on.
struct PartialSums {
  double* terms;  // null if none are wanted
  Index first, count;
};

/// Wraps a kernel, and stores what it returns. The first call operator serves a host, and the
/// second a device.
template <class Kernel>
struct Summing {
  Kernel kernel;
  Index items;
  int rhs_count;
  PartialSums sums;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const double term = kernel(i % items, static_cast<int>(i / items));
    if (sums.terms != nullptr) sums.terms[i / items * sums.count + sums.first + i % items] = term;
  }
  /// Neighbouring blocks take the right-hand sides, and so share what they all read through the
  /// cache.
  template <class Team, class = decltype(&Team::team_size)>
  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int rhs = team.league_rank() % rhs_count;
    const Index block = team.league_rank() / rhs_count;
    const Index item = block * team.team_size() + team.team_rank();
    const double term = item < items ? kernel(item, rhs) : 0;
    if (sums.terms == nullptr) return;
    const CompensatedSum<double> total = sum_over(team, {term, 0});
    if (team.team_rank() != 0) return;
    double* words = sums.terms + rhs * sums.count + sums.first + 2 * block;
    words[0] = total.sum;
    words[1] = total.lost;
  }
};

/// Calls kernel(item, rhs), on a device in blocks of so many threads, and leaves partial sums of
/// what it returns.
template <class Bounds = ManyRegisters, class Kernel>
void launch_and_sum(const char* label, const Kernel& kernel, Index items, int rhs_count, int block,
                    const PartialSums& sums) {
  if (items == 0) return;
  const Summing<Kernel> summing{kernel, items, rhs_count, sums};
#if MINIOVERLAP_ON_DEVICE
  static_assert(sizeof(summing) <= most_functor_bytes);
  const auto blocks = static_cast<int>((items + block - 1) / block * rhs_count);
  Kokkos::parallel_for(label, without_waiting(teams_of<Bounds>(blocks, block)), summing);
#else
  Kokkos::parallel_for(label, Range(0, items * rhs_count), summing);
  static_cast<void>(block);
#endif
}

}  // namespace minioverlap::detail
