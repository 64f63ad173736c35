#pragma once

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

/// The processes that share a problem. Without MPI there is one.
/// Every member that combines values or makes a communicator is collective.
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
  /// The duplicate.
  MPI_Comm handle() const;
#endif

  int rank() const { return rank_; }
  int size() const { return size_; }
  /// How many of the ranks share this rank's memory.
  int ranks_on_node() const { return ranks_on_node_; }
  /// How many share its device; 1 without one, or if Kokkos was started after this was made.
  int ranks_on_device() const { return ranks_on_device_; }
  /// With the ranks lined up node after node: this rank's place, and where its node begins.
  int place_by_node() const { return place_by_node_; }
  int start_of_node() const { return start_of_node_; }
  /// The same processes, of which this one has the rank given.
  Communicator renumbered(int rank) const;

  double sum(double value) const;
  void sum(double* values, Index count) const;
  /// Over the lower ranks.
  Index sum_before(Index value) const;
  /// NaN if any rank has NaN.
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool flag) const { return sum(flag ? 1 : 0) > 0; }
  std::uint64_t bitwise_xor(std::uint64_t value) const;
  void barrier() const;
  void broadcast(std::string& text, int root = 0) const;
  /// Joins the ranks' parts in rank order; rank r gives counts[r] values.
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
/// SimGrid runs all ranks in one process, whose memory and time they share. Without it, 0.
int simulated_ranks();
}  // namespace detail

}  // namespace minioverlap
