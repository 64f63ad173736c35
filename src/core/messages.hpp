#pragma once

#include <Kokkos_Core.hpp>
#include <vector>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// Whether MPI may be handed device pointers. MINIOVERLAP_GPU_AWARE_MPI=0 or 1 overrides what the
/// MPI library reports.
bool mpi_takes_device_buffers();

/// Point-to-point transfers of device buffers, staged through the host where MPI needs that.
class Messages {
 public:
  explicit Messages(const Communicator& comm) : comm_(comm) {}

  /// Registers a transfer that every start() repeats. The buffers must outlive this object.
  template <class T>
  void add(const Kokkos::View<T*>& outgoing, int to, const Kokkos::View<T*>& incoming, int from) {
    add_bytes(Bytes(reinterpret_cast<char*>(outgoing.data()), outgoing.size() * sizeof(T)), to,
              Bytes(reinterpret_cast<char*>(incoming.data()), incoming.size() * sizeof(T)), from);
  }

  /// Waits for the kernels that fill the outgoing buffers, then starts all transfers.
  void start();
  /// Returns when the incoming buffers are complete.
  void finish();

 private:
  using Bytes = Kokkos::View<char*>;
  struct Buffer {
    Bytes device;
    Kokkos::View<char*, Kokkos::HostSpace> staging;  // empty if MPI reads the device buffer
    int peer;
    bool staged() const { return staging.size() > 0; }
    char* address() const { return staged() ? staging.data() : device.data(); }
  };

  void add_bytes(const Bytes& outgoing, int to, const Bytes& incoming, int from);

  Communicator comm_;
  std::vector<Buffer> outgoing_, incoming_;
#if MINIOVERLAP_HAS_MPI
  std::vector<MPI_Request> requests_;
#endif
};

}  // namespace minioverlap::detail
