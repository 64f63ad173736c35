#include "linalg/tree_sum.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "core/views.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

#if MINIOVERLAP_ON_DEVICE
#include "linalg/block_sum.hpp"
#endif

namespace minioverlap::detail {

/// Adds the terms of each right-hand side, and writes the sum, or its root, to its target.
struct TotalKernel {
  const double* terms;
  Index count;
  double* targets[max_batch];  // NOLINT: std::array is not available in device code
  bool square_root;

  KOKKOS_FUNCTION CompensatedSum<double> sum_of(Index rhs, Index first, Index end,
                                                Index step) const {
    CompensatedSum<double> sum;
    for (Index i = first; i < end; i += step) sum.add(terms[rhs * count + i]);
    return sum;
  }
  KOKKOS_FUNCTION void write(Index rhs, const CompensatedSum<double>& sum) const {
    *targets[rhs] = square_root ? math::sqrt(sum.total()) : sum.total();
  }

#if MINIOVERLAP_ON_DEVICE
  /// One block for each right-hand side.
  KOKKOS_FUNCTION void operator()(const Teams::member_type& team) const {
    const int rhs = team.league_rank();
    if (targets[rhs] == nullptr) return;
    const auto sum = sum_over(team, sum_of(rhs, team.team_rank(), count, team.team_size()));
    if (team.team_rank() == 0) write(rhs, sum);
  }
  void launch(int rhs_count) const {
    const int block = *std::max_element(block_sizes.begin(), block_sizes.end());
    Kokkos::parallel_for("minioverlap::linalg::tree_sum", teams_of(rhs_count, block), *this);
  }
#else
  /// Threads take chunks of a fixed length, and the host adds those.
  void launch(int rhs_count) const {
    constexpr Index chunk = 1024;
    const Index chunks = (count + chunk - 1) / chunk;
    std::vector<CompensatedSum<double> > sums(rhs_count * chunks);
    Kokkos::parallel_for("minioverlap::linalg::tree_sum", Range(0, rhs_count * chunks),
                         [&](Index i) {
                           const Index first = i % chunks * chunk;
                           sums[i] = sum_of(i / chunks, first, std::min(first + chunk, count), 1);
                         });
    ExecutionSpace().fence();
    for (int rhs = 0; rhs < rhs_count; ++rhs) {
      CompensatedSum<double> sum;
      for (Index i = 0; i < chunks; ++i) sum += sums[rhs * chunks + i];
      if (targets[rhs] != nullptr) write(rhs, sum);
    }
  }
#endif
};

namespace {

/// Sums `totals` over the ranks, in place, and calls `meanwhile` while they travel.
// NOLINTNEXTLINE(readability-non-const-parameter): MPI writes to it
void sum_over_ranks([[maybe_unused]] const Communicator& comm, [[maybe_unused]] double* totals,
                    [[maybe_unused]] int count, const std::function<void()>& meanwhile,
                    [[maybe_unused]] double head_start) {
#if MINIOVERLAP_HAS_MPI
  MPI_Request request = MPI_REQUEST_NULL;
  if (comm.size() > 1) {
    MPI_Iallreduce(MPI_IN_PLACE, totals, count, MPI_DOUBLE, MPI_SUM, comm.handle(), &request);
    // Many libraries advance a sum only while they are being called.
    const double until = MPI_Wtime() + head_start;
    int done = 0;
    while (done == 0 && MPI_Wtime() < until) MPI_Test(&request, &done, MPI_STATUS_IGNORE);
  }
#endif
  if (meanwhile) meanwhile();
#if MINIOVERLAP_HAS_MPI
  if (request != MPI_REQUEST_NULL) MPI_Wait(&request, MPI_STATUS_IGNORE);
#endif
}

}  // namespace

double* TreeSum::terms(Index count, int rhs_count) {
  count_ = count;
  grow(terms_, "minioverlap::linalg::sum_terms", count * rhs_count);
  grow(totals_, "minioverlap::linalg::sum_totals", max_batch);
  return terms_.data();
}

void TreeSum::add_up(const Communicator& comm, const SumTargets& targets,
                     const std::function<void()>& meanwhile, double head_start) {
  const PhaseRegion region(Phase::sums);
  const std::vector<ScalarAddress>& addresses = targets.addresses;
  const auto rhs_count = static_cast<int>(addresses.size());
  const bool through_host = std::any_of(addresses.begin(), addresses.end(), [&](auto address) {
    return address && (!address.on_device || comm.size() > 1);
  });

  TotalKernel kernel{};
  kernel.terms = terms_.data();
  kernel.count = count_;
  kernel.square_root = targets.square_root && !through_host;
  for (int r = 0; r < rhs_count; ++r) {
    if (addresses[r]) kernel.targets[r] = through_host ? &totals_(r) : addresses[r].pointer;
  }
  if (targets.any()) kernel.launch(rhs_count);
  if (through_host || meanwhile) ExecutionSpace().fence();
  if (!through_host) {
    if (meanwhile) meanwhile();
    return;
  }

  std::array<double, max_batch> totals{};
  for (int r = 0; r < rhs_count; ++r) {
    if (addresses[r]) totals.at(r) = totals_(r);
  }
  sum_over_ranks(comm, totals.data(), rhs_count, meanwhile, head_start);
  for (int r = 0; r < rhs_count; ++r) {
    if (!addresses[r]) continue;
    addresses[r].write(targets.square_root ? std::sqrt(totals.at(r)) : totals.at(r));
  }
}

}  // namespace minioverlap::detail
