
#include "core/device/device.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "core/environment.hpp"
#include "core/views.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/memory.hpp"

#if MINIOVERLAP_HAS_MPI && defined(OPEN_MPI)
#include <mpi-ext.h>
#endif

namespace minioverlap::detail {
namespace {

struct Device {
  std::string name;
  /// Differs between the devices of a node, whichever of them a rank can see.
  std::string identity;
  double free_bytes = 0, total_bytes = 0;
  /// Its memory is the host's, as on an MI300A.
  bool shares_host_memory = false;
  /// The MPI library says that it takes this device's buffers.
  bool known_to_mpi = false;
};

enum class Driver { cuda, level_zero, hip };

bool mpi_knows([[maybe_unused]] Driver driver) {
  [[maybe_unused]] const auto is_set = [](const char* name) {
    return std::getenv(name) != nullptr && std::strtol(std::getenv(name), nullptr, 10) > 0;
  };
  int known = 0;
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  if (MPI_Initialized(&running), running == 0) return false;
#endif
#if defined(CRAY_MPICH_VERSION)
  known = is_set("MPICH_GPU_SUPPORT_ENABLED");
#elif defined(I_MPI_VERSION)
  known = driver == Driver::level_zero && is_set("I_MPI_OFFLOAD");
#elif defined(MPIX_GPU_SUPPORT_HIP)
  constexpr std::array kinds{MPIX_GPU_SUPPORT_CUDA, MPIX_GPU_SUPPORT_ZE, MPIX_GPU_SUPPORT_HIP};
  MPIX_GPU_query_support(kinds.at(static_cast<int>(driver)), &known);
#elif defined(KOKKOS_ENABLE_CUDA) && defined(OMPI_HAVE_MPI_EXT_CUDA)
  known = MPIX_Query_cuda_support();
#elif defined(KOKKOS_ENABLE_HIP) && defined(OMPI_HAVE_MPI_EXT_ROCM)
  known = MPIX_Query_rocm_support();
#endif
  return known != 0;
}

/// What only the vendors' own interfaces tell about the device that Kokkos has chosen.
Device inspect_device() {
  std::size_t free = 0, total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  const cudaDeviceProp gpu = ExecutionSpace().cuda_device_prop();
  if (cudaMemGetInfo(&free, &total) != cudaSuccess) free = total = gpu.totalGlobalMem;
  const std::string uuid(gpu.uuid.bytes, sizeof(gpu.uuid.bytes));
  return {gpu.name, uuid, 1. * free, 1. * total, gpu.integrated != 0, mpi_knows(Driver::cuda)};
#elif defined(KOKKOS_ENABLE_HIP)
  const hipDeviceProp_t& gpu = ExecutionSpace::hip_device_prop();
  if (hipMemGetInfo(&free, &total) != hipSuccess) free = total = gpu.totalGlobalMem;
  std::string place = fmt::format("{}:{}:{}", gpu.pciDomainID, gpu.pciBusID, gpu.pciDeviceID);
#if HIP_VERSION_MAJOR >= 6  // the partitions of an MI300 have one place on the bus
  place.append(gpu.uuid.bytes, sizeof(gpu.uuid.bytes));
#endif
  return {gpu.name, place, 1. * free, 1. * total, gpu.integrated != 0, mpi_knows(Driver::hip)};
#elif defined(KOKKOS_ENABLE_SYCL)
  namespace intel = sycl::ext::intel::info::device;
  const sycl::device gpu = ExecutionSpace().sycl_queue().get_device();
  free = total = gpu.get_info<sycl::info::device::global_mem_size>();
  if (gpu.has(sycl::aspect::ext_intel_free_memory)) {
    free = std::min<std::size_t>(gpu.get_info<intel::free_memory>(), total);
  }
  std::string identity = std::to_string(Kokkos::device_id());
  if (gpu.has(sycl::aspect::ext_intel_device_info_uuid)) {
    const auto uuid = gpu.get_info<intel::uuid>();
    identity.assign(uuid.begin(), uuid.end());
  }
  const std::string name = gpu.get_info<sycl::info::device::name>();
  const bool known =
      gpu.get_backend() == sycl::backend::ext_oneapi_level_zero && mpi_knows(Driver::level_zero);
  return {name, identity, 1. * free, 1. * total, gpu.is_cpu(), known};
#else
#error "Add this back end's queries here. src/kernels/target.hpp says what else a port needs."
#endif
}

}  // namespace

void prepare_for_devices() {
  setenv("ZES_ENABLE_SYSMAN", "1", 0);  // or Level Zero does not tell what memory is free
  // Kokkos deals out the devices by the rank on the node, but does not know these names of it.
  for (const char* name : {"FLUX_TASK_LOCAL_ID", "PALS_LOCAL_RANKID"}) {
    if (const char* rank = std::getenv(name)) setenv("MPI_LOCALRANKID", rank, 0);
  }
}

std::optional<std::string> doubt_about_mpi() {
  if (allocates_asynchronously) return "Kokkos allocates asynchronously";
  if (inspect_device().known_to_mpi) return std::nullopt;
  return "MPI does not say that it takes this device's buffers";
}

#if MINIOVERLAP_HAS_MPI
int count_ranks_on_device(MPI_Comm node) {
  const std::string own = Kokkos::is_initialized() ? inspect_device().identity : "";
  const std::uint64_t hash = std::hash<std::string>()(own);
  int ranks = 0;
  MPI_Comm_size(node, &ranks);
  std::vector<std::uint64_t> all(ranks);
  MPI_Allgather(&hash, 1, MPI_UINT64_T, all.data(), 1, MPI_UINT64_T, node);
  return own.empty() ? 1 : static_cast<int>(std::count(all.begin(), all.end(), hash));
}
#endif

bool device_shares_host_memory(const Communicator& comm) {
  return comm.any(inspect_device().shares_host_memory);
}

double available_device_bytes(const Communicator& comm) {
  const Device device = inspect_device();
  const double used = (device.total_bytes - device.free_bytes) / comm.ranks_on_device();
  double share = device.free_bytes / comm.ranks_on_device();
  comm.share_errors([&] { share = std::min(share, memory_cap().value_or(INFINITY) - used); });
  if (device_shares_host_memory(comm)) share = std::min(share, available_host_bytes(comm));
  return comm.min(std::max(share, 0.));
}

void describe_devices(const Communicator& comm, Machine& machine) {
  machine.device = inspect_device().name;
  machine.devices = static_cast<int>(std::lround(comm.sum(1. / comm.ranks_on_device())));
  machine.halos_through_host = why_halos_are_staged();
  machine.gpu_aware_mpi = !machine.halos_through_host;
  machine.asynchronous_allocator = allocates_asynchronously;
}

std::vector<std::string> device_warnings(const Communicator& comm) {
  std::vector<std::string> warnings;
  const double most = comm.max(comm.ranks_on_device());
  if (most > 1)
    warnings.push_back(fmt::format("{:g} ranks share one device, and its memory", most));
  if (allocates_asynchronously && comm.size() > 1 && why_halos_are_staged() == doubt_about_mpi()) {
    warnings.emplace_back(
        "halos pass through the host, since this Kokkos allocates asynchronously: build it with "
        "Kokkos_ENABLE_IMPL_CUDA_MALLOC_ASYNC=OFF or its HIP twin, or set "
        "MINIOVERLAP_GPU_AWARE_MPI=1");
  }
  return warnings;
}

}  // namespace minioverlap::detail
