#pragma once

// The whole command line of `minioverlap` as a function, for a program that brings sign methods of
// its own. Link minioverlap::program.
//
//   int main(int argc, char** argv) {
//     minioverlap::register_method(my_method());
//     return minioverlap::run_program(argc, argv);
//   }

namespace minioverlap {

/// Starts MPI and Kokkos, runs the command that the arguments name, and prints its report. Every
/// method that has been registered by then can be chosen with --method. Call it once, on all ranks.
/// It reports errors itself, and returns the exit code: 0 if the result is verified, 1 if it is not
/// certified or not valid, and 2 for bad input.
int run_program(int argc, char** argv);

}  // namespace minioverlap
