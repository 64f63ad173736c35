#include "core/device/device.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <string_view>
#include <vector>

#include "core/environment.hpp"
#include "core/tile_memory.hpp"
#include "core/views.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/memory.hpp"

#if MINIOVERLAP_HAS_MPI && defined(OPEN_MPI)
#include <mpi-ext.h>
#endif

namespace minioverlap::detail {
namespace {

/// What only the vendors' own interfaces tell about the device that Kokkos has chosen.
struct Device {
  std::string name;
  /// A hash that differs between the devices of a node, whichever of them a rank can see.
  std::uint64_t identity = 0;
  double free_bytes = 0;
  double total_bytes = 0;
  /// Its memory is the host's, as on an MI300A.
  bool shares_host_memory = false;
  /// The MPI library says that it takes this device's buffers.
  bool known_to_mpi = false;
};

enum class Driver { cuda, level_zero, hip };

std::uint64_t hash_of_bytes(const void* bytes, std::size_t count) {
  return std::hash<std::string_view>()({static_cast<const char*>(bytes), count});
}

[[maybe_unused]] bool variable_is_positive(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr && std::strtol(text, nullptr, 10) > 0;
}

/// An MPI library answers no questions before it has started.
bool mpi_is_yet_to_start() {
  int started = 1;
#if MINIOVERLAP_HAS_MPI
  MPI_Initialized(&started);
#endif
  return started == 0;
}

/// Whether the MPI library says that it takes buffers of this driver. Each has its own way to ask.
bool mpi_knows([[maybe_unused]] Driver driver) {
  if (mpi_is_yet_to_start()) return false;
  int known = 0;
#if defined(CRAY_MPICH_VERSION)
  known = variable_is_positive("MPICH_GPU_SUPPORT_ENABLED");
#elif defined(I_MPI_VERSION)
  known = driver == Driver::level_zero && variable_is_positive("I_MPI_OFFLOAD");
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

#if defined(KOKKOS_ENABLE_CUDA)

Device inspect_device() {
  const cudaDeviceProp gpu = ExecutionSpace().cuda_device_prop();
  std::size_t free = 0;
  std::size_t total = 0;
  const bool answered = cudaMemGetInfo(&free, &total) == cudaSuccess;

  Device device;
  device.name = gpu.name;
  device.identity = hash_of_bytes(gpu.uuid.bytes, sizeof(gpu.uuid.bytes));
  device.free_bytes = static_cast<double>(answered ? free : gpu.totalGlobalMem);
  device.total_bytes = static_cast<double>(answered ? total : gpu.totalGlobalMem);
  device.shares_host_memory = gpu.integrated != 0;
  device.known_to_mpi = mpi_knows(Driver::cuda);
  return device;
}

#elif defined(KOKKOS_ENABLE_HIP)

Device inspect_device() {
  const hipDeviceProp_t& gpu = ExecutionSpace::hip_device_prop();
  std::size_t free = 0;
  std::size_t total = 0;
  const bool answered = hipMemGetInfo(&free, &total) == hipSuccess;
  const std::array<int, 3> place_on_bus{gpu.pciDomainID, gpu.pciBusID, gpu.pciDeviceID};

  Device device;
  device.name = gpu.name;
  device.identity = hash_of_bytes(place_on_bus.data(), sizeof(place_on_bus));
#if HIP_VERSION_MAJOR >= 6  // the partitions of an MI300 have one place on the bus
  device.identity ^= hash_of_bytes(gpu.uuid.bytes, sizeof(gpu.uuid.bytes));
#endif
  device.free_bytes = static_cast<double>(answered ? free : gpu.totalGlobalMem);
  device.total_bytes = static_cast<double>(answered ? total : gpu.totalGlobalMem);
  device.shares_host_memory = gpu.integrated != 0;
  device.known_to_mpi = mpi_knows(Driver::hip);
  return device;
}

#elif defined(KOKKOS_ENABLE_SYCL)

namespace intel = sycl::ext::intel::info::device;

/// How many tiles the free memory that SYCL reports for `gpu` is summed over; see tile_memory.hpp.
/// The tiles of a card are the devices with its PCI address.
int tiles_in_memory_report(const sycl::device& gpu) {
  constexpr auto has_address = sycl::aspect::ext_intel_pci_address;
  if (!variable_is_positive("ZES_ENABLE_SYSMAN") || !gpu.has(has_address)) return 1;
  const std::string card = gpu.get_info<intel::pci_address>();
  int tiles = 0;
  for (const sycl::device& other : gpu.get_platform().get_devices()) {
    if (other.has(has_address) && other.get_info<intel::pci_address>() == card) ++tiles;
  }
  return std::max(tiles, 1);
}

Device inspect_device() {
  const sycl::device gpu = ExecutionSpace().sycl_queue().get_device();
  Device device;
  device.name = gpu.get_info<sycl::info::device::name>();
  device.identity = Kokkos::device_id();
  if (gpu.has(sycl::aspect::ext_intel_device_info_uuid)) {
    const auto uuid = gpu.get_info<intel::uuid>();
    device.identity = hash_of_bytes(uuid.data(), uuid.size());
  }
  device.total_bytes = static_cast<double>(gpu.get_info<sycl::info::device::global_mem_size>());
  device.free_bytes = device.total_bytes;
  if (gpu.has(sycl::aspect::ext_intel_free_memory)) {
    const auto reported = static_cast<double>(gpu.get_info<intel::free_memory>());
    device.free_bytes =
        free_bytes_of_tile(reported, device.total_bytes, tiles_in_memory_report(gpu));
  }
  device.shares_host_memory = gpu.is_cpu();
  device.known_to_mpi =
      gpu.get_backend() == sycl::backend::ext_oneapi_level_zero && mpi_knows(Driver::level_zero);
  return device;
}

#else
#error "Write inspect_device() for this back end. src/core/target.hpp says what else a port needs."
#endif

/// Asks the device and MPI once, since every halo needs the answer and it never changes.
bool mpi_knows_this_device() {
  if (mpi_is_yet_to_start()) return false;
  static const bool known = inspect_device().known_to_mpi;
  return known;
}

/// Level Zero tells what memory is free only if its management interface, Sysman, has been started.
/// Started by zesInit(), it tells the tiles of a card apart. SYCL's runtime does that on request in
/// oneAPI 2025.3; older ones are left with ZES_ENABLE_SYSMAN.
void request_sysman() {
  if (std::getenv("ZES_ENABLE_SYSMAN") != nullptr) return;
#if defined(__INTEL_LLVM_COMPILER) && __INTEL_LLVM_COMPILER >= 20250300
  setenv("UR_L0_ENABLE_SYSMAN_ENV_DEFAULT", "0", 0);
  setenv("UR_L0_ENABLE_ZESINIT_DEFAULT", "1", 0);
#else
  setenv("ZES_ENABLE_SYSMAN", "1", 0);
#endif
}

}  // namespace

void prepare_for_devices() {
  request_sysman();
  // Kokkos deals out the devices by the rank on the node, but does not know these names of it.
  for (const char* name : {"FLUX_TASK_LOCAL_ID", "PALS_LOCAL_RANKID"}) {
    if (const char* rank = std::getenv(name)) setenv("MPI_LOCALRANKID", rank, 0);
  }
}

std::optional<std::string> doubt_about_mpi() {
  if (allocates_asynchronously) return "Kokkos allocates asynchronously";
  if (mpi_knows_this_device()) return std::nullopt;
  return "MPI does not say that it takes this device's buffers";
}

#if MINIOVERLAP_HAS_MPI
int count_ranks_on_device(MPI_Comm node) {
  const std::uint64_t own = Kokkos::is_initialized() ? inspect_device().identity : 0;
  int ranks = 0;
  MPI_Comm_size(node, &ranks);
  std::vector<std::uint64_t> all(ranks);
  MPI_Allgather(&own, 1, MPI_UINT64_T, all.data(), 1, MPI_UINT64_T, node);
  if (!Kokkos::is_initialized()) return 1;
  return static_cast<int>(std::count(all.begin(), all.end(), own));
}
#endif

double physical_device_bytes() { return inspect_device().total_bytes; }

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
  if (most > 1) {
    warnings.push_back(fmt::format("{:g} ranks share one device, and its memory", most));
  }
  // The two reasons differ if the user has decided, with MINIOVERLAP_GPU_AWARE_MPI.
  if (allocates_asynchronously && comm.size() > 1 && why_halos_are_staged() == doubt_about_mpi()) {
    warnings.emplace_back(
        "halos pass through the host, since this Kokkos allocates asynchronously: build it with "
        "Kokkos_ENABLE_IMPL_CUDA_MALLOC_ASYNC=OFF or its HIP twin, or set "
        "MINIOVERLAP_GPU_AWARE_MPI=1");
  }
  return warnings;
}

}  // namespace minioverlap::detail
