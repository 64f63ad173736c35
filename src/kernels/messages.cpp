#include "kernels/messages.hpp"

#include <algorithm>

#include "core/environment.hpp"

namespace minioverlap::detail {

Messages::Messages(const Communicator& comm, Index piece)
    : comm_(comm), piece_(piece), staged_(!mpi_takes_device_buffers()) {}

void Messages::reserve(Index bytes) {
  if (staged_) grow(staging_, "minioverlap::core::staging", 2 * bytes);
}

void Messages::prepare(const Queue& queue, const Bytes& outgoing) {
  if (!staged_) return;
  const auto size = static_cast<Index>(outgoing.size());
  reserve(size);
  Kokkos::deep_copy(queue, part_of(staging_, 0, size), outgoing);
}

void Messages::exchange(const Queue& queue, const Bytes& outgoing, const Bytes& incoming,
                        [[maybe_unused]] const std::vector<Part>& parts) {
  const auto size = static_cast<Index>(outgoing.size());
  queue.fence();
#if MINIOVERLAP_HAS_MPI
  char* sent = staged_ ? staging_.data() : outgoing.data();
  char* received = staged_ ? staging_.data() + size : incoming.data();
  std::vector<MPI_Request> requests;
  int tag = 0;
  for (const Part& part : parts) {
    for (Index at = part.begin; at < part.end; at += piece_, ++tag) {
      const auto count = static_cast<int>(std::min(piece_, part.end - at));
      MPI_Irecv(received + at, count, MPI_BYTE, part.from, tag, comm_.handle(),
                &requests.emplace_back());
      MPI_Isend(sent + at, count, MPI_BYTE, part.to, tag, comm_.handle(), &requests.emplace_back());
    }
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
#endif
  if (staged_) Kokkos::deep_copy(queue, incoming, part_of(staging_, size, 2 * size));
}

}  // namespace minioverlap::detail
