#include "minioverlap/core/communicator.hpp"

#include <Kokkos_Core.hpp>
#include <array>
#include <cmath>
#include <cstdint>

#include "core/collectives.hpp"
#include "core/device/device.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {

#if MINIOVERLAP_HAS_MPI

namespace {

bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

using SharedComm = std::shared_ptr<const MPI_Comm>;

/// Frees the communicator with the last copy of the pointer, unless MPI has ended by then.
SharedComm owning(MPI_Comm made) {
  return {new MPI_Comm(made), [](MPI_Comm* last) {
            if (mpi_is_running()) MPI_Comm_free(last);
            delete last;
          }};
}

/// MPI has few communicators to give, so each of the caller's is duplicated only once. It keeps its
/// duplicate as an attribute, which MPI releases when the caller frees the original.
SharedComm duplicate_of(MPI_Comm original) {
  static const int key = [] {
    const auto release = [](MPI_Comm, int, void* kept, void*) -> int {
      delete static_cast<SharedComm*>(kept);
      return MPI_SUCCESS;
    };
    int made = MPI_KEYVAL_INVALID;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, release, &made, nullptr);
    return made;
  }();
  SharedComm* kept = nullptr;
  int found = 0;
  MPI_Comm_get_attr(original, key, &kept, &found);
  if (found != 0) return *kept;

  MPI_Comm duplicate = MPI_COMM_NULL;
  MPI_Comm_dup(original, &duplicate);
  MPI_Comm_set_errhandler(duplicate, MPI_ERRORS_ARE_FATAL);  // no call looks at the code returned
  kept = new SharedComm(owning(duplicate));
  MPI_Comm_set_attr(original, key, kept);
  return *kept;
}

int thread_level() {
  int level = MPI_THREAD_SINGLE;
  MPI_Query_thread(&level);
  return level;
}

void require_that_this_thread_may_call_mpi() {
  int on_main_thread = 1;
#ifndef SMPI_H  // SimGrid says yes on rank 0 only
  MPI_Is_thread_main(&on_main_thread);
#endif
  if (on_main_thread == 0 && thread_level() < MPI_THREAD_SERIALIZED) {
    throw InputError("only the thread that started MPI may call, without MPI_THREAD_SERIALIZED");
  }
}

bool kokkos_has_several_threads() {
  return Kokkos::is_initialized() && Kokkos::DefaultHostExecutionSpace().concurrency() > 1;
}

}  // namespace

Communicator::Communicator(MPI_Comm original) {
  if (!mpi_is_running()) throw InputError("MPI is not running");
  if (original == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
  require_that_this_thread_may_call_mpi();
  duplicate_ = duplicate_of(original);
  MPI_Comm_rank(handle(), &rank_);
  MPI_Comm_size(handle(), &size_);

  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  if constexpr (detail::on_device) ranks_on_device_ = detail::count_ranks_on_device(node);
  MPI_Comm_size(node, &ranks_on_node_);
  int rank_on_node = 0;
  MPI_Comm_rank(node, &rank_on_node);
  // The first rank of each node counts the ranks of the nodes before it, and tells its own node.
  start_of_node_ = static_cast<int>(sum_before(rank_on_node == 0 ? ranks_on_node_ : 0));
  MPI_Bcast(&start_of_node_, 1, MPI_INT, 0, node);
  place_by_node_ = start_of_node_ + rank_on_node;
  MPI_Comm_free(&node);

  if (any(thread_level() < MPI_THREAD_FUNNELED && kokkos_has_several_threads())) {
    throw InputError("Kokkos has several threads, so MPI must start with MPI_THREAD_FUNNELED");
  }
}

MPI_Comm Communicator::handle() const {
  if (duplicate_) return *duplicate_;
  return mpi_is_running() ? *duplicate_of(MPI_COMM_SELF) : MPI_COMM_SELF;
}

Communicator Communicator::world() {
  return mpi_is_running() ? Communicator(MPI_COMM_WORLD) : Communicator();
}

void Communicator::sum(double* values, Index count) const {
  const PhaseRegion region(Phase::sums);
  detail::sum_in_pieces(*this, values, count);
}

double Communicator::max(double value) const {
  const PhaseRegion region(Phase::sums);
  if (size_ == 1) return value;
  // MPI_MAX may drop a NaN, so a flag for it travels beside the value.
  std::array<double, 2> value_and_nan{value, std::isnan(value) ? 1. : 0.};
  MPI_Allreduce(MPI_IN_PLACE, value_and_nan.data(), 2, MPI_DOUBLE, MPI_MAX, handle());
  return value_and_nan[1] > 0 ? std::nan("") : value_and_nan[0];
}

void Communicator::barrier() const {
  if (size_ > 1) MPI_Barrier(handle());
}

#else

Communicator Communicator::world() { return {}; }
void Communicator::sum(double* /*values*/, Index /*count*/) const {}
double Communicator::max(double value) const { return value; }
void Communicator::barrier() const {}

#endif

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
}

void Communicator::broadcast(std::string& text, int root) const {
  detail::broadcast_resizing(*this, text, root);
}

void Communicator::all_gather(const double* part, double* whole,
                              const std::vector<int>& counts) const {
  detail::all_gather_in_pieces(*this, part, whole, counts);
}

Index Communicator::sum_before(Index value) const {
  Index with_own = value;
#if MINIOVERLAP_HAS_MPI
  if (size_ > 1) MPI_Scan(&value, &with_own, 1, MPI_INT64_T, MPI_SUM, handle());
#endif
  return with_own - value;
}

Communicator Communicator::renumbered(int rank) const {
  Communicator result = *this;
  if (!any(rank != rank_)) return result;
#if MINIOVERLAP_HAS_MPI
  MPI_Comm made = MPI_COMM_NULL;
  MPI_Comm_split(handle(), 0, rank, &made);
  MPI_Comm_rank(made, &result.rank_);
  result.duplicate_ = owning(made);
#endif
  return result;
}

int detail::simulated_ranks() {
  int ranks = 0;
#ifdef SMPI_H
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
#endif
  return ranks;
}

void Communicator::share_errors(const std::function<void()>& work) const {
  std::string message;
  int failed_rank = size_;
  try {
    work();
  } catch (const InputError& error) {
    message = error.what();
    failed_rank = rank_;
  }
  const int first_failed = static_cast<int>(min(failed_rank));
  if (first_failed == size_) return;
  broadcast(message, first_failed);
  throw InputError(message);
}

std::uint64_t Communicator::bitwise_xor(std::uint64_t value) const {
#if MINIOVERLAP_HAS_MPI
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_BXOR, handle());
#endif
  return value;
}

}  // namespace minioverlap
