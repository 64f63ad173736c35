#include "core/environment.hpp"

#include <cstdlib>

#include "kernels/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

#if MINIOVERLAP_HAS_MPI && defined(OPEN_MPI)
#include <mpi-ext.h>
#endif

namespace minioverlap::detail {
namespace {

template <class T>
std::optional<T> from_environment(const char* name, T (*parse)(std::string_view)) {
  const char* text = std::getenv(name);
  if (text == nullptr || trim(text).empty()) return std::nullopt;
  return about(name, [&] { return parse(text); });
}

double parse_gigabytes(std::string_view text) {
  const double gigabytes = parse_number(text);
  if (gigabytes <= 0) throw InputError("'" + printable(std::string(text)) + "' is not positive");
  return gigabytes * 1e9;
}

}  // namespace

std::optional<double> memory_cap() {
  return from_environment("MINIOVERLAP_MEMORY_GB", parse_gigabytes);
}

bool mpi_takes_device_buffers() {
  if (const auto told = from_environment("MINIOVERLAP_GPU_AWARE_MPI", parse_truth)) return *told;
  if (allocates_asynchronously) return false;
#if defined(KOKKOS_ENABLE_CUDA) && defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
  return MPIX_Query_cuda_support() != 0;
#elif defined(KOKKOS_ENABLE_HIP) && defined(MPIX_ROCM_AWARE_SUPPORT) && MPIX_ROCM_AWARE_SUPPORT
  return MPIX_Query_rocm_support() != 0;
#else
  return !on_device || from_environment("MPICH_GPU_SUPPORT_ENABLED", parse_truth).value_or(false);
#endif
}

void check_environment() {
  memory_cap();
  mpi_takes_device_buffers();
}

}  // namespace minioverlap::detail
