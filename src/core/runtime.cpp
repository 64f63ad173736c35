#include "minioverlap/core/runtime.hpp"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <string>

#include "core/device/device.hpp"
#include "core/kokkos_flags.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"

#if defined(__ARM_FEATURE_SVE_BITS) && defined(__linux__)
#include <sys/prctl.h>
#endif

namespace minioverlap {
namespace {

/// Code that was compiled for one length of Arm's SVE vectors runs at another, with wrong results.
void check_vector_length() {
#if defined(__ARM_FEATURE_SVE_BITS) && defined(__linux__)
  constexpr int compiled = __ARM_FEATURE_SVE_BITS;
  const int found = 8 * (std::max(prctl(PR_SVE_GET_VL), 0) & PR_SVE_VL_LEN_MASK);
  if (compiled == 0 || found == compiled) return;
  throw InputError("this build is for SVE at " + std::to_string(compiled) +
                   " bits, but the processor has " + std::to_string(found) +
                   ": build with -DMINIOVERLAP_SVE_BITS=" + std::to_string(found));
#endif
}

/// Starts MPI unless it is running or absent, and returns whether it did.
bool start_mpi() {
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0) return false;
  // Spares a lone Open MPI process the start of a daemon.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
#endif
  return MINIOVERLAP_HAS_MPI != 0;
}

/// While an exception unwinds one of several ranks, MPI_Finalize would wait for the others for
/// ever.
void finish_mpi([[maybe_unused]] bool unwinding) {
#if MINIOVERLAP_HAS_MPI
  int ranks = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (!unwinding || ranks == 1) MPI_Finalize();
#endif
}

/// What must be set or checked before MPI and Kokkos start.
void prepare_start() {
  if constexpr (detail::on_device) detail::prepare_for_devices();
  check_vector_length();
  detail::check_kokkos_variables();
}

}  // namespace

Runtime::Runtime() : earlier_exceptions_(std::uncaught_exceptions()) {
  prepare_start();
  owns_mpi_ = start_mpi();
  owns_kokkos_ = !Kokkos::is_initialized();
  if (owns_kokkos_) Kokkos::initialize();
}

Runtime::Runtime(int& argc, char** argv) : earlier_exceptions_(std::uncaught_exceptions()) {
  prepare_start();
  detail::check_kokkos_flags(argc, argv);
  owns_mpi_ = start_mpi();
  owns_kokkos_ = !Kokkos::is_initialized();
  if (owns_kokkos_) detail::start_kokkos(argc, argv);
}

Runtime::~Runtime() {
  if (owns_kokkos_) Kokkos::finalize();
  const bool unwinding = std::uncaught_exceptions() > earlier_exceptions_;
  if (owns_mpi_) finish_mpi(unwinding);
}

int simd_lanes() { return detail::native_lanes<double>; }

double wall_seconds() {
  Kokkos::fence();
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace minioverlap
