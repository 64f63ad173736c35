#include "core/environment.hpp"

#include <cstdlib>
#include <string_view>

#include "core/device/device.hpp"
#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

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

std::optional<std::string> why_halos_are_staged() {
  const std::optional<bool> gpu_aware = from_environment("MINIOVERLAP_GPU_AWARE_MPI", parse_truth);
  if (gpu_aware.has_value() && !*gpu_aware) return "MINIOVERLAP_GPU_AWARE_MPI is off";
  if constexpr (on_device) {
    if (!gpu_aware.has_value()) return doubt_about_mpi();
  }
  return std::nullopt;
}

bool may_share_halos() {
  return from_environment("MINIOVERLAP_SHARED_HALOS", parse_truth).value_or(true) &&
         mpi_takes_device_buffers();
}

void check_environment() {
  memory_cap();
  mpi_takes_device_buffers();
  may_share_halos();
}

}  // namespace minioverlap::detail
