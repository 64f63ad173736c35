#pragma once

// The timed kernels of the benchmark, each with its model of flops and bytes. All are collective.

#include <functional>

#include "bench/sparse_baseline.hpp"

namespace minioverlap::bench {

/// Per site and application of Q: the hopping term's customary count, and one spinor read, one
/// written and four two-row links.
inline constexpr double flops_per_site = 1320;
inline constexpr double bytes_per_site = (24 + 24 + 48) * 8;

struct Timing {
  std::string kernel;
  /// Of one call, over all ranks.
  double flops = 0;
  double bytes = 0;
  /// Ascending; each is that of the slowest rank.
  std::vector<double> seconds{};

  double median() const {
    return (seconds[(seconds.size() - 1) / 2] + seconds[seconds.size() / 2]) / 2;
  }
  /// Times one call, and returns its seconds.
  double add(const Communicator& comm, const std::function<void()>& work);
};

/// `shrunk` tells whether a lack of memory cut its arrays short, so that caches may hold them.
Timing time_triad(const Communicator& comm, bool& shrunk);
Timing time_stencil(const HermitianOperator& q);
Timing time_batched_stencil(const HermitianOperator& q, int columns);
Timing time_single_stencil(const HermitianOperator& q);
Timing time_sparse(const SparseBaseline& sparse, const HermitianOperator& q,
                   const WilsonOptions& options);
Timing time_halo(const WilsonOperator& q);
Timing time_global_sum(const Communicator& comm);
Timing time_shift_update(const VectorSpace& space);

}  // namespace minioverlap::bench
