#include "cli/build_record.hpp"

#include <fmt/format.h>

#include <boost/version.hpp>
#include <string>

#include "cli/build_settings.hpp"
#include "cli/json.hpp"
#include "minioverlap/core/machine.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::cli {
namespace {

/// Writes out a version that is given as the number (major * minor_limit + minor) * 100 + patch.
std::string dotted_version(int number, int minor_limit) {
  return fmt::format("{}.{}.{}", number / 100 / minor_limit, number / 100 % minor_limit,
                     number % 100);
}

}  // namespace

Json build_record() {
  const LibraryVersions versions = library_versions();
  return {{"version", build_settings::version},
          {"commit", commit()},
          {"backend", Kokkos::DefaultExecutionSpace::name()},
          {"simd_lanes", simd_lanes()},
          {"build_type", build_settings::build_type},
          {"compiler", build_settings::compiler},
          {"flags", trim(build_settings::flags)},
          {"kokkos", versions.kokkos},
          {"kokkos_kernels", build_settings::kokkos_kernels},
          {"mpi", or_null(versions.mpi)},
          {"boost", dotted_version(BOOST_VERSION, 1000)},
          {"fmt", dotted_version(FMT_VERSION, 100)},
          {"zlib", versions.zlib.empty() ? Json() : Json(versions.zlib)}};
}

std::string version_line() {
  return fmt::format("minioverlap {}, commit {}, Kokkos {}, back end {}, SIMD width {}\n",
                     build_settings::version, commit(), library_versions().kokkos,
                     Kokkos::DefaultExecutionSpace::name(), simd_lanes());
}

bool is_optimised_build() {
  const std::string type = build_settings::build_type;
  return type == "Release" || type == "RelWithDebInfo";
}

}  // namespace minioverlap::cli
