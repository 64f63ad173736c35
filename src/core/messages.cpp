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
  if (requests_.empty()) return;
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized != 0) return;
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

#if MINIOVERLAP_HAS_MPI
void Messages::post(Direction direction, char* buffer, const std::vector<Part>& parts) {
  // The pieces of a part have one tag, so MPI keeps them in order.
  for (int tag = 0; tag < static_cast<int>(parts.size()); ++tag) {
    const Part& part = parts[tag];
    const bool has_bytes = direction == Direction::send ? part.sends_bytes : part.receives_bytes;
    for (Index first = part.begin; first < part.end; first += piece_) {
      const int bytes = has_bytes ? static_cast<int>(std::min(piece_, part.end - first)) : 0;
      char* start = has_bytes ? buffer + first : nullptr;
      MPI_Request& request = requests_.emplace_back();
      part_of_request_.push_back(tag);
      if (direction == Direction::send) {
        MPI_Isend(start, bytes, MPI_BYTE, part.to, tag, comm_.handle(), &request);
      } else {
        MPI_Irecv(start, bytes, MPI_BYTE, part.from, tag, comm_.handle(), &request);
      }
    }
  }
}
#endif

void Messages::start([[maybe_unused]] const std::vector<Part>& parts) {
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0) {
    under_way_ = true;
    // The sends come first. A receive may tell an earlier neighbour to go ahead. Its answer to a
    // later send would then wait behind its data, and the two directions of the link would take
    // turns.
    post(Direction::send, staged_ ? staging_.data() : outgoing_.data(), parts);
    post(Direction::receive, staged_ ? staging_.data() + outgoing_.size() : incoming_.data(),
         parts);
    return;
  }
#endif
  // Without MPI, a rank is its own neighbour.
  Kokkos::deep_copy(ExecutionSpace(), incoming_, outgoing_);
}

void Messages::progress([[maybe_unused]] bool wait) {
#if MINIOVERLAP_HAS_MPI
  if (!under_way_) return;
  const auto requests = static_cast<int>(requests_.size());
  completed_indices_.resize(requests);
  int count = 0;
  if (wait) {
    MPI_Waitsome(requests, requests_.data(), &count, completed_indices_.data(),
                 MPI_STATUSES_IGNORE);
  } else {
    MPI_Testsome(requests, requests_.data(), &count, completed_indices_.data(),
                 MPI_STATUSES_IGNORE);
  }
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
  constexpr bool wait = true;
  while (under_way_) progress(wait);
}

void Messages::exchange(const Bytes& outgoing, const Bytes& incoming,
                        const std::vector<Part>& parts) {
  prepare(outgoing, incoming);
  ExecutionSpace().fence();
  start(parts);
  finish();
}

Messages::Parts Messages::completed([[maybe_unused]] Direction direction) const {
  // Staged parts reach the device all at once, when the last has arrived.
  if (under_way_ && staged_) return 0;
  Parts parts = all;
#if MINIOVERLAP_HAS_MPI
  const std::size_t pieces = requests_.size() / 2;
  const std::size_t first = direction == Direction::send ? 0 : pieces;
  for (std::size_t i = first; i < first + pieces; ++i) {
    if (requests_[i] != MPI_REQUEST_NULL) parts &= ~(Parts{1} << part_of_request_[i]);
  }
#endif
  return parts;
}

}  // namespace minioverlap::detail
