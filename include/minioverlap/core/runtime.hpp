#pragma once

namespace minioverlap {

/// Starts MPI and Kokkos unless they are running, and ends what it started. Make one at the top of
/// main(). Kokkos takes its settings from the environment, such as OMP_NUM_THREADS.
class Runtime {
 public:
  Runtime();
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

 private:
  bool owns_mpi_ = false;
  bool owns_kokkos_ = false;
};

/// The SIMD lanes of double precision that the library was compiled for.
int simd_lanes();

/// Seconds on a steady clock, after all kernels have finished.
double wall_seconds();

}  // namespace minioverlap
