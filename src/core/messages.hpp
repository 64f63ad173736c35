#pragma once

// Point-to-point messages between neighbouring ranks, which carry halos.
//
// A rank has two device buffers of equal size, `outgoing` and `incoming`, cut into the same parts.
// In an exchange it sends each part of the first to one rank, and receives that part of the second
// from another. The steps are separate, so that the caller can compute while the messages travel:
//
//   launch the kernels that fill `outgoing`
//   prepare()
//   fence the execution space instance
//   start()
//   compute, and call progress() now and then
//   finish()
//
// All ranks take these steps, with matching parts. If MPI cannot take device memory, the messages
// are staged: all parts go through one pinned host buffer, in one copy each way.

#include <cstdint>
#include <vector>

#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

class Messages {
 public:
  using Bytes = Kokkos::View<char*>;
  /// The bytes from `begin` to `end` go to one rank, and come from another.
  struct Part {
    Index begin;
    Index end;
    int to;
    int from;
    /// If not, the message is empty. It then only tells of bytes that lie in shared memory.
    bool sends_bytes = true;
    bool receives_bytes = true;
  };
  /// A set of parts, with one bit for each. There are at most 32.
  using Parts = std::uint32_t;
  static constexpr Parts all = ~Parts{0};
  /// So that a count fits in an int, a longer part travels in pieces.
  static constexpr Index longest_piece = Index{1} << 30;

  explicit Messages(const Communicator& comm, Index piece = longest_piece);
  ~Messages();
  Messages(const Messages&) = delete;
  Messages& operator=(const Messages&) = delete;

  /// The first `count` entries of a View, as a buffer.
  template <class T>
  static Bytes bytes_of(const Kokkos::View<T*>& view, Index count) {
    return Bytes(reinterpret_cast<char*>(view.data()), count * sizeof(T));
  }

  /// Allocates the staging buffer for exchanges of so many bytes, which prepare() would otherwise
  /// do.
  void reserve(Index bytes);
  /// Names the buffers, and begins to stage `outgoing`. It does not wait.
  void prepare(const Bytes& outgoing, const Bytes& incoming);
  /// Posts the sends and the receives. It does not wait either.
  void start(const std::vector<Part>& parts);
  /// Lets MPI move the messages, which many libraries do only while they are called. With `wait`,
  /// it returns only when one more message has come or gone.
  void progress(bool wait);
  /// Waits for all messages. A kernel that is launched next finds `incoming` complete.
  void finish();
  /// All these steps at once.
  void exchange(const Bytes& outgoing, const Bytes& incoming, const std::vector<Part>& parts);

  /// Whether messages have been started, and not all have come and gone.
  bool is_under_way() const { return under_way_; }
  /// The parts that can be read in `incoming`.
  Parts received() const { return completed(Direction::receive); }
  /// The parts that can be overwritten in `outgoing`.
  Parts sent() const { return completed(Direction::send); }

 private:
  enum class Direction { send, receive };

  /// Posts one request for each piece of each part of the buffer.
  void post(Direction direction, char* buffer, const std::vector<Part>& parts);
  Parts completed(Direction direction) const;

  Communicator comm_;
  [[maybe_unused]] Index piece_;
  bool staged_;
  Bytes outgoing_;
  Bytes incoming_;
  Kokkos::View<char*, PinnedSpace> staging_;  // the outgoing bytes, then the incoming ones
  bool under_way_ = false;
#if MINIOVERLAP_HAS_MPI
  /// The sends of all pieces and then their receives, and the part that each belongs to.
  std::vector<MPI_Request> requests_;
  std::vector<int> part_of_request_;
  /// Work space for MPI_Testsome and MPI_Waitsome.
  std::vector<int> completed_indices_;
#endif
};

}  // namespace minioverlap::detail
