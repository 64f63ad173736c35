#pragma once

// The settings that the user gives to Kokkos, as flags that begin with --kokkos- or as environment
// variables. Kokkos would abort on a malformed count, so the counts are checked here first, and a
// bad one throws InputError. Nothing here communicates.

namespace minioverlap::detail {

/// Checks KOKKOS_NUM_THREADS and KOKKOS_DEVICE_ID.
void check_kokkos_variables();

/// Checks the flags for Kokkos among the arguments of main(). Call it after
/// check_kokkos_variables(), since a flag overrides a variable.
void check_kokkos_flags(int argc, char** argv);

/// Initialises Kokkos with those flags, in the spelling of its version, and removes from the
/// arguments the ones that it knew.
void start_kokkos(int& argc, char** argv);

}  // namespace minioverlap::detail
