#pragma once

// The processes that share a problem, and the sums, broadcasts and errors that they have in common.
//
// Without MPI there is one process, and every member still works. A member that combines values or
// makes a communicator is collective: all ranks must call it, in the same order. The accessors only
// return what was found at construction. All buffers are in host memory, and may have any length.

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "minioverlap/core/config.hpp"
#include "minioverlap/core/types.hpp"

#if MINIOVERLAP_HAS_MPI
#include <mpi.h>
#endif

namespace minioverlap {

/// Copies are cheap, and share one MPI communicator.
class Communicator {
 public:
  /// This process alone.
  Communicator() = default;
  /// All processes; this one alone if MPI is not running.
  static Communicator world();
#if MINIOVERLAP_HAS_MPI
  /// Works on a duplicate of `original`, so that the caller's messages never meet the library's.
  /// The caller may free `original`, and finalize MPI, while copies of this still exist.
  /// Collective. Throws InputError if MPI's thread level does not allow for Kokkos's threads, or
  /// for this one.
  explicit Communicator(MPI_Comm original);
  /// The duplicate, for calls of MPI that this class does not offer.
  MPI_Comm handle() const;
#endif

  int rank() const { return rank_; }
  int size() const { return size_; }
  /// How many of the ranks share this rank's memory.
  int ranks_on_node() const { return ranks_on_node_; }
  /// How many share its device; 1 without one, or if Kokkos was started after this was made.
  int ranks_on_device() const { return ranks_on_device_; }
  /// If the ranks are lined up node after node, these are the place of this rank in that line, and
  /// the place of the first rank of its node.
  int place_by_node() const { return place_by_node_; }
  int start_of_node() const { return start_of_node_; }
  /// The same processes, of which this one has the rank given.
  Communicator renumbered(int rank) const;

  /// The sum over all ranks.
  double sum(double value) const;
  /// Replaces each value by its sum over all ranks.
  void sum(double* values, Index count) const;
  /// The sum over the ranks below this one, which is 0 on rank 0.
  Index sum_before(Index value) const;
  /// The greatest and the least value of all ranks; NaN if any rank has NaN.
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool flag) const { return sum(flag ? 1 : 0) > 0; }
  std::uint64_t bitwise_xor(std::uint64_t value) const;
  void barrier() const;
  /// Gives every rank the text of `root`.
  void broadcast(std::string& text, int root = 0) const;
  /// Joins the ranks' parts in rank order, into `whole` on every rank. Rank r gives counts[r]
  /// values.
  void all_gather(const double* part, double* whole, const std::vector<int>& counts) const;

  /// Runs `work`, which must not communicate. If it throws InputError on any rank, every rank
  /// throws the first such error, so that none is left waiting for the others.
  void share_errors(const std::function<void()>& work) const;

 private:
#if MINIOVERLAP_HAS_MPI
  std::shared_ptr<const MPI_Comm> duplicate_;
#endif
  int rank_ = 0;
  int size_ = 1;
  int ranks_on_node_ = 1;
  int ranks_on_device_ = 1;
  int place_by_node_ = 0;
  int start_of_node_ = 0;
};

namespace detail {
/// How many ranks SimGrid simulates in this one process, whose memory and time they share. It is 0
/// under a real MPI.
int simulated_ranks();
}  // namespace detail

}  // namespace minioverlap
