#include "core/messages.hpp"

#include <algorithm>

#include "core/environment.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

Messages::Messages(const Communicator& comm, Index piece)
    : comm_(comm), piece_(piece), staged_(!mpi_takes_device_buffers()) {}

/// MPI must be done with the buffers before they go.
Messages::~Messages() {
#if MINIOVERLAP_HAS_MPI
  int finalized = 0;
  if (requests_.empty() || (MPI_Finalized(&finalized), finalized != 0)) return;
  MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
#endif
}

void Messages::reserve(Index bytes) {
  if (staged_) grow(staging_, "minioverlap::core::staging", 2 * bytes);
}

void Messages::prepare(const Bytes& outgoing, const Bytes& incoming) {
  outgoing_ = outgoing;
  incoming_ = incoming;
  if (!staged_) return;
  const auto size = static_cast<Index>(outgoing.size());
  reserve(size);
  Kokkos::deep_copy(ExecutionSpace(), part_of(staging_, 0, size), outgoing);
}

void Messages::start([[maybe_unused]] const std::vector<Part>& parts) {
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  MPI_Initialized(&running);
  under_way_ = running != 0;
  char* sent = staged_ ? staging_.data() : outgoing_.data();
  char* received = staged_ ? staging_.data() + outgoing_.size() : incoming_.data();
  const auto post = [&](auto call, char* buffer, int Part::*rank) {
    int tag = 0;
    for (std::size_t i = 0; i < parts.size() && under_way_; ++i) {
      for (Index at = parts[i].begin; at < parts[i].end; at += piece_) {
        call(buffer + at, static_cast<int>(std::min(piece_, parts[i].end - at)), MPI_BYTE,
             parts[i].*rank, tag++, comm_.handle(), &requests_.emplace_back());
        part_of_request_.push_back(static_cast<int>(i));
      }
    }
  };
  // A receive may tell an earlier neighbour to go ahead. Its answer to a later send would then
  // queue behind its data, and the two directions of the link would take turns.
  post(MPI_Isend, sent, &Part::to);
  post(MPI_Irecv, received, &Part::from);
#endif
  // Without MPI, a rank is its own neighbour.
  if (!under_way_) Kokkos::deep_copy(ExecutionSpace(), incoming_, outgoing_);
}

void Messages::progress([[maybe_unused]] bool wait) {
#if MINIOVERLAP_HAS_MPI
  if (!under_way_) return;
  completed_.resize(requests_.size());
  int count = 0;
  (wait ? MPI_Waitsome : MPI_Testsome)(static_cast<int>(requests_.size()), requests_.data(), &count,
                                       completed_.data(), MPI_STATUSES_IGNORE);
  const auto done = [](MPI_Request request) { return request == MPI_REQUEST_NULL; };
  if (!std::all_of(requests_.begin(), requests_.end(), done)) return;
  requests_.clear();
  part_of_request_.clear();
  under_way_ = false;
  const auto size = static_cast<Index>(outgoing_.size());
  if (staged_) Kokkos::deep_copy(ExecutionSpace(), incoming_, part_of(staging_, size, 2 * size));
#endif
}

void Messages::finish() {
  while (under_way_) progress(true);
}

void Messages::exchange(const Bytes& outgoing, const Bytes& incoming,
                        const std::vector<Part>& parts) {
  prepare(outgoing, incoming);
  ExecutionSpace().fence();
  start(parts);
  finish();
}

Messages::Parts Messages::complete([[maybe_unused]] int direction) const {
  if (under_way_ && staged_) return 0;
  Parts parts = all;
#if MINIOVERLAP_HAS_MPI
  const std::size_t pieces = requests_.size() / 2;
  for (std::size_t i = direction * pieces; i < (direction + 1) * pieces; ++i) {
    if (requests_[i] != MPI_REQUEST_NULL) parts &= ~(Parts{1} << part_of_request_[i]);
  }
#endif
  return parts;
}

}  // namespace minioverlap::detail
