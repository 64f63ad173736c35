#include "minioverlap/core/communicator.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "core/device/device.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {

#if MINIOVERLAP_HAS_MPI

namespace {

/// Calls send(first, count) for pieces whose count, and whose bytes, fit in MPI's int. At 4 MB or
/// more, a piece is long enough for the full bandwidth.
template <class Send>
void in_pieces(Index count, const Send& send) {
  constexpr Index piece = Index{1} << 22;
  for (Index first = 0; first < count; first += piece) {
    send(first, static_cast<int>(std::min(count - first, piece)));
  }
}

bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

using SharedComm = std::shared_ptr<const MPI_Comm>;

SharedComm owning(MPI_Comm made) {
  return {new MPI_Comm(made), [](MPI_Comm* last) {
            if (mpi_is_running()) MPI_Comm_free(last);
            delete last;
          }};
}

/// One for each of the caller's communicators, which keeps it as an attribute: MPI has few to give.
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

}  // namespace

Communicator::Communicator(MPI_Comm original) {
  if (!mpi_is_running()) throw InputError("MPI is not running");
  if (original == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
  int level = MPI_THREAD_SINGLE;
  int on_main_thread = 1;
  MPI_Query_thread(&level);
#ifndef SMPI_H  // SimGrid says yes on rank 0 only
  MPI_Is_thread_main(&on_main_thread);
#endif
  if (on_main_thread == 0 && level < MPI_THREAD_SERIALIZED) {
    throw InputError("only the thread that started MPI may call, without MPI_THREAD_SERIALIZED");
  }
  duplicate_ = duplicate_of(original);
  MPI_Comm_rank(handle(), &rank_);
  MPI_Comm_size(handle(), &size_);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  if constexpr (detail::on_device) ranks_on_device_ = detail::count_ranks_on_device(node);
  MPI_Comm_size(node, &ranks_on_node_);
  MPI_Comm_rank(node, &place_by_node_);
  start_of_node_ = static_cast<int>(sum_before(place_by_node_ == 0 ? ranks_on_node_ : 0));
  MPI_Bcast(&start_of_node_, 1, MPI_INT, 0, node);
  place_by_node_ += start_of_node_;
  MPI_Comm_free(&node);
  if (any(level < MPI_THREAD_FUNNELED && Kokkos::is_initialized() &&
          Kokkos::DefaultHostExecutionSpace().concurrency() > 1)) {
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
  if (size_ == 1) return;
  in_pieces(count, [&](Index first, int piece) {
    MPI_Allreduce(MPI_IN_PLACE, values + first, piece, MPI_DOUBLE, MPI_SUM, handle());
  });
}

double Communicator::max(double value) const {
  const PhaseRegion region(Phase::sums);
  if (size_ == 1) return value;
  std::array<double, 2> value_and_nan{value, std::isnan(value) ? 1. : 0.};
  MPI_Allreduce(MPI_IN_PLACE, value_and_nan.data(), 2, MPI_DOUBLE, MPI_MAX, handle());
  return value_and_nan[1] > 0 ? std::nan("") : value_and_nan[0];
}

void Communicator::barrier() const {
  if (size_ > 1) MPI_Barrier(handle());
}

void Communicator::broadcast(std::string& text, int root) const {
  if (size_ == 1) return;
  auto length = static_cast<Index>(text.size());
  MPI_Bcast(&length, 1, MPI_INT64_T, root, handle());
  text.resize(length);
  in_pieces(length, [&](Index first, int piece) {
    MPI_Bcast(&text[first], piece, MPI_CHAR, root, handle());
  });
}

/// MPI_Allgatherv takes its offsets as ints, and some MPIs count its bytes in one.
void Communicator::all_gather(const double* part, double* whole,
                              const std::vector<int>& counts) const {
  for (int root = 0; root < size_; whole += counts[root++]) {
    if (root == rank_) std::copy_n(part, counts[root], whole);
    if (size_ == 1) return;
    in_pieces(counts[root], [&](Index first, int piece) {
      MPI_Bcast(whole + first, piece, MPI_DOUBLE, root, handle());
    });
  }
}

#else

Communicator Communicator::world() { return {}; }
void Communicator::sum(double* /*values*/, Index /*count*/) const {}
double Communicator::max(double value) const { return value; }
void Communicator::barrier() const {}
void Communicator::broadcast(std::string& /*text*/, int /*root*/) const {}
void Communicator::all_gather(const double* part, double* whole,
                              const std::vector<int>& counts) const {
  std::copy_n(part, counts[0], whole);
}

#endif

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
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
  const int first = static_cast<int>(min(failed_rank));
  if (first == size_) return;
  broadcast(message, first);
  throw InputError(message);
}

std::uint64_t Communicator::bitwise_xor(std::uint64_t value) const {
#if MINIOVERLAP_HAS_MPI
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_BXOR, handle());
#endif
  return value;
}

}  // namespace minioverlap
