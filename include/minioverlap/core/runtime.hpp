#pragma once

// Starts and ends MPI and Kokkos, and gives a clock for timing kernels.

namespace minioverlap {

/// Starts MPI and Kokkos unless they are running, and ends what it started. Make one at the top of
/// main(). If an exception destroys it on one of several ranks, MPI is left unfinished: finishing
/// would wait for the others, while the launcher ends a job whose rank exits so.
class Runtime {
 public:
  /// Kokkos takes its settings from the environment, such as OMP_NUM_THREADS.
  Runtime();
  /// Also gives Kokkos the arguments that start with --kokkos-, in the spelling of Kokkos 3 or of
  /// later ones, and removes those that it knows. Throws InputError for a malformed count.
  Runtime(int& argc, char** argv);
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

 private:
  bool owns_mpi_ = false;
  bool owns_kokkos_ = false;
  int earlier_exceptions_;
};

/// The SIMD lanes of double precision that the library was compiled for.
int simd_lanes();

/// Seconds on a steady clock, after all kernels have finished.
double wall_seconds();

}  // namespace minioverlap
