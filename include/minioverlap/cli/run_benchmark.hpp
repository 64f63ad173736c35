#pragma once

// The whole command line of minioverlap-bench as a function, for a program that brings a stencil of
// its own. Link minioverlap::bench. examples/own_stencil is such a program.

#include <string>

#include "minioverlap/bench/stencil_factory.hpp"

namespace minioverlap {

/// Does all that main() has to do: it starts MPI and Kokkos, verifies and times the stencil that
/// `make` gives, and prints the report. `name` is the default of --stencil. It has only letters,
/// digits, '-', '_' and '.', and is neither "tuned" nor "reference". Call it once, on all ranks. It
/// returns the exit code: 0 for a valid run, 1 if a check fails, and 2 for bad input.
int run_benchmark(int argc, char** argv, const std::string& name, const StencilFactory& make);

}  // namespace minioverlap
