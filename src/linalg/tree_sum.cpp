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

/// Adds each column's terms, and writes the sum, or its root, to the column's target.
struct TotalKernel {
  const double* terms;
  Index count;
  double* targets[max_batch];  // NOLINT: std::array is not available in device code
  bool square_root;

  KOKKOS_FUNCTION CompensatedSum<double> sum_of(Index column, Index first, Index end,
                                                Index step) const {
    CompensatedSum<double> sum;
    for (Index i = first; i < end; i += step) sum.add(terms[column * count + i]);
    return sum;
  }
  KOKKOS_FUNCTION void write(Index column, const CompensatedSum<double>& sum) const {
    *targets[column] = square_root ? math::sqrt(sum.total()) : sum.total();
  }

#if MINIOVERLAP_ON_DEVICE
  /// One block for each column.
  KOKKOS_FUNCTION void operator()(const Teams::member_type& team) const {
    const int column = team.league_rank();
    if (targets[column] == nullptr) return;
    const auto sum = sum_over(team, sum_of(column, team.team_rank(), count, team.team_size()));
    if (team.team_rank() == 0) write(column, sum);
  }
  void launch(int columns) const {
    const int block = *std::max_element(block_sizes.begin(), block_sizes.end());
    Kokkos::parallel_for("minioverlap::linalg::tree_sum", teams_of(columns, block), *this);
  }
#else
  /// Threads take runs of a fixed length, and the host adds those.
  void launch(int columns) const {
    constexpr Index run = 1024;
    const Index runs = (count + run - 1) / run;
    std::vector<CompensatedSum<double> > sums(columns * runs);
    Kokkos::parallel_for("minioverlap::linalg::tree_sum", Range(0, columns * runs), [&](Index i) {
      sums[i] = sum_of(i / runs, i % runs * run, std::min((i % runs + 1) * run, count), 1);
    });
    ExecutionSpace().fence();
    for (int column = 0; column < columns; ++column) {
      CompensatedSum<double> sum;
      for (Index i = 0; i < runs; ++i) sum += sums[column * runs + i];
      if (targets[column] != nullptr) write(column, sum);
    }
  }
#endif
};

double* TreeSum::terms(Index count, int columns) {
  count_ = count;
  grow(terms_, "minioverlap::linalg::sum_terms", count * columns);
  grow(totals_, "minioverlap::linalg::sum_totals", max_batch);
  return terms_.data();
}

void TreeSum::add_up(const Communicator& comm, const SumTargets& targets,
                     const std::function<void()>& meanwhile, [[maybe_unused]] double head_start) {
  const PhaseRegion region(Phase::sums);
  const std::vector<ScalarAddress>& addresses = targets.addresses;
  const auto columns = static_cast<int>(addresses.size());
  const bool through_host = std::any_of(addresses.begin(), addresses.end(), [&](auto address) {
    return address && (!address.on_device || comm.size() > 1);
  });
  TotalKernel kernel{terms_.data(), count_, {}, targets.square_root && !through_host};
  for (int c = 0; c < columns; ++c) {
    if (addresses[c]) kernel.targets[c] = through_host ? &totals_(c) : addresses[c].pointer;
  }
  if (targets.any()) kernel.launch(columns);
  if (!through_host && !meanwhile) return;

  ExecutionSpace().fence();
  std::array<double, max_batch> totals{};
  for (int c = 0; c < columns && through_host; ++c) totals.at(c) = addresses[c] ? totals_(c) : 0;
#if MINIOVERLAP_HAS_MPI
  MPI_Request request = MPI_REQUEST_NULL;
  if (through_host && comm.size() > 1) {
    MPI_Iallreduce(MPI_IN_PLACE, totals.data(), columns, MPI_DOUBLE, MPI_SUM, comm.handle(),
                   &request);
    const double until = MPI_Wtime() + head_start;
    for (int done = 0; done == 0 && MPI_Wtime() < until;)
      MPI_Test(&request, &done, MPI_STATUS_IGNORE);
  }
#endif
  if (meanwhile) meanwhile();
#if MINIOVERLAP_HAS_MPI
  if (request != MPI_REQUEST_NULL) MPI_Wait(&request, MPI_STATUS_IGNORE);
#endif
  for (int c = 0; c < columns && through_host; ++c) {
    if (addresses[c])
      addresses[c].write(targets.square_root ? std::sqrt(totals.at(c)) : totals.at(c));
  }
}

}  // namespace minioverlap::detail
