#pragma once

#include <cstdint>
#include <vector>

#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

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
  /// One bit for each part, of which there are at most 32.
  using Parts = std::uint32_t;
  static constexpr Parts all = ~Parts{0};
  /// So that a count fits in an int, a longer part travels in pieces.
  static constexpr Index longest_piece = Index{1} << 30;

  explicit Messages(const Communicator& comm, Index piece = longest_piece);
  ~Messages();
  Messages(const Messages&) = delete;
  Messages& operator=(const Messages&) = delete;

  template <class T>
  static Bytes bytes_of(const Kokkos::View<T*>& view, Index count) {
    return Bytes(reinterpret_cast<char*>(view.data()), count * sizeof(T));
  }

  /// Makes room for buffers of so many bytes, which prepare() would do otherwise.
  void reserve(Index bytes);
  /// Call when the kernels that fill `outgoing` are on the queue. It does not wait.
  void prepare(const Bytes& outgoing, const Bytes& incoming);
  /// Call when the queue has been fenced after that. It does not wait either.
  void start(const std::vector<Part>& parts);
  /// Lets MPI move the messages, which many libraries do only while they are called. With `wait`,
  /// until one more has come or gone.
  void progress(bool wait);
  /// Waits for all of them. What is queued next finds `incoming` complete.
  void finish();
  /// All these steps at once.
  void exchange(const Bytes& outgoing, const Bytes& incoming, const std::vector<Part>& parts);

  /// The parts that can be read in `incoming`, and those that can be overwritten in `outgoing`.
  Parts received() const { return complete(1); }
  Parts sent() const { return complete(0); }

 private:
  Parts complete(int direction) const;

  Communicator comm_;
  [[maybe_unused]] Index piece_;
  bool staged_;
  Bytes outgoing_, incoming_;
  Kokkos::View<char*, PinnedSpace> staging_;  // the outgoing bytes, then the incoming ones
  bool under_way_ = false;
#if MINIOVERLAP_HAS_MPI
  /// The sends of all pieces and then their receives, and the part that each belongs to.
  std::vector<MPI_Request> requests_;
  std::vector<int> part_of_request_, completed_;
#endif
};

}  // namespace minioverlap::detail
