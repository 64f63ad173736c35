#pragma once

#include <vector>

#include "kernels/target.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// Swaps parts of two device buffers with other ranks. Where MPI needs host memory, all parts go
/// through one pinned buffer, in one copy each way.
class Messages {
 public:
  using Bytes = Kokkos::View<char*>;
  /// The bytes from `begin` to `end` go to one rank, and come from another.
  struct Part {
    Index begin, end;
    int to, from;
  };
  /// So that a count fits in an int, a longer part travels in pieces.
  static constexpr Index longest_piece = Index{1} << 30;

  explicit Messages(const Communicator& comm, Index piece = longest_piece);

  template <class T>
  static Bytes bytes_of(const Kokkos::View<T*>& view, Index count) {
    return Bytes(reinterpret_cast<char*>(view.data()), count * sizeof(T));
  }

  /// Makes room for buffers of so many bytes, which prepare() would do otherwise.
  void reserve(Index bytes);
  /// Call when the kernels that fill `outgoing` are on the queue. It does not wait.
  void prepare(const Queue& queue, const Bytes& outgoing);
  /// Waits for the queue and for the other ranks. What is queued next finds `incoming` complete.
  /// The queue must be fenced before the next call of prepare().
  void exchange(const Queue& queue, const Bytes& outgoing, const Bytes& incoming,
                const std::vector<Part>& parts);

 private:
  Communicator comm_;
  [[maybe_unused]] Index piece_;
  bool staged_;
  Kokkos::View<char*, PinnedSpace> staging_;  // the outgoing bytes, then the incoming ones
};

}  // namespace minioverlap::detail
