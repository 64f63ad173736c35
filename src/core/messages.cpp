#include "core/messages.hpp"

#include <cstdlib>
#include <string>

#include "core/kokkos_compat.hpp"

#if MINIOVERLAP_HAS_MPI && defined(OPEN_MPI)
#include <mpi-ext.h>
#endif

namespace minioverlap::detail {

bool mpi_takes_device_buffers() {
  if (const char* choice = std::getenv("MINIOVERLAP_GPU_AWARE_MPI")) {
    return std::string(choice) != "0";
  }
#if defined(KOKKOS_ENABLE_CUDA) && defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
  return MPIX_Query_cuda_support() != 0;
#elif defined(KOKKOS_ENABLE_HIP) && defined(MPIX_ROCM_AWARE_SUPPORT) && MPIX_ROCM_AWARE_SUPPORT
  return MPIX_Query_rocm_support() != 0;
#else
  const char* cray = std::getenv("MPICH_GPU_SUPPORT_ENABLED");
  return !on_device || (cray != nullptr && std::string(cray) == "1");
#endif
}

void Messages::add_bytes(const Bytes& outgoing, int to, const Bytes& incoming, int from) {
  const auto buffer = [staged = !mpi_takes_device_buffers()](const Bytes& device, int peer) {
    using Staging = decltype(Buffer::staging);
    return Buffer{device, Staging("minioverlap::core::staging", staged ? device.size() : 0), peer};
  };
  outgoing_.push_back(buffer(outgoing, to));
  incoming_.push_back(buffer(incoming, from));
}

void Messages::start() {
#if MINIOVERLAP_HAS_MPI
  if (outgoing_.empty()) return;
  Kokkos::fence();
  requests_.resize(2 * outgoing_.size());
  for (std::size_t i = 0; i < outgoing_.size(); ++i) {
    const Buffer& in = incoming_[i];
    const Buffer& out = outgoing_[i];
    const int tag = static_cast<int>(i);
    MPI_Irecv(in.address(), static_cast<int>(in.device.size()), MPI_BYTE, in.peer, tag,
              comm_.handle(), &requests_[2 * i]);
    if (out.staged()) Kokkos::deep_copy(out.staging, out.device);
    MPI_Isend(out.address(), static_cast<int>(out.device.size()), MPI_BYTE, out.peer, tag,
              comm_.handle(), &requests_[2 * i + 1]);
  }
#endif
}

void Messages::finish() {
#if MINIOVERLAP_HAS_MPI
  if (outgoing_.empty()) return;
  MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  for (const Buffer& in : incoming_) {
    if (in.staged()) Kokkos::deep_copy(in.device, in.staging);
  }
#endif
}

}  // namespace minioverlap::detail
