#include "kernels/messages.hpp"

#include <algorithm>

#include "core/environment.hpp"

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
  Kokkos::deep_copy(Queue(), part_of(staging_, 0, size), outgoing);
}

void Messages::start([[maybe_unused]] const std::vector<Part>& parts) {
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  MPI_Initialized(&running);
  under_way_ = running != 0;
  char* sent = staged_ ? staging_.data() : outgoing_.data();
  char* received = staged_ ? staging_.data() + outgoing_.size() : incoming_.data();
  for (std::size_t i = 0; i < parts.size() && under_way_; ++i) {
    const Part& part = parts[i];
    for (Index at = part.begin; at < part.end; at += piece_) {
      const auto count = static_cast<int>(std::min(piece_, part.end - at));
      const auto tag = static_cast<int>(part_of_piece_.size());
      part_of_piece_.push_back(static_cast<int>(i));
      MPI_Irecv(received + at, count, MPI_BYTE, part.from, tag, comm_.handle(),
                &requests_.emplace_back());
      MPI_Isend(sent + at, count, MPI_BYTE, part.to, tag, comm_.handle(),
                &requests_.emplace_back());
    }
  }
#endif
  // Without MPI, a rank is its own neighbour.
  if (!under_way_) Kokkos::deep_copy(Queue(), incoming_, outgoing_);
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
  part_of_piece_.clear();
  under_way_ = false;
  const auto size = static_cast<Index>(outgoing_.size());
  if (staged_) Kokkos::deep_copy(Queue(), incoming_, part_of(staging_, size, 2 * size));
#endif
}

void Messages::finish() {
  while (under_way_) progress(true);
}

void Messages::exchange(const Bytes& outgoing, const Bytes& incoming,
                        const std::vector<Part>& parts) {
  prepare(outgoing, incoming);
  Queue().fence();
  start(parts);
  finish();
}

Messages::Parts Messages::complete([[maybe_unused]] int direction) const {
  if (under_way_ && staged_) return 0;
  Parts parts = all;
#if MINIOVERLAP_HAS_MPI
  for (std::size_t i = 0; i < part_of_piece_.size(); ++i) {
    if (requests_[2 * i + direction] != MPI_REQUEST_NULL) parts &= ~(Parts{1} << part_of_piece_[i]);
  }
#endif
  return parts;
}

}  // namespace minioverlap::detail
