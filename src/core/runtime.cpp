#include "minioverlap/core/runtime.hpp"

#include <chrono>
#include <cstdlib>

#include "core/simd.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

Runtime::Runtime() {
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) {
    // Spares a lone Open MPI process the start of a daemon.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    owns_mpi_ = true;
  }
#endif
  if (!Kokkos::is_initialized()) {
    Kokkos::initialize();
    owns_kokkos_ = true;
  }
}

Runtime::~Runtime() {
  if (owns_kokkos_) Kokkos::finalize();
  if (owns_mpi_) {
#if MINIOVERLAP_HAS_MPI
    MPI_Finalize();
#endif
  }
}

int simd_lanes() { return detail::native_lanes<double>; }

double wall_seconds() {
  Kokkos::fence();
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace minioverlap
