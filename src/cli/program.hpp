#pragma once

// The life of a program: it starts MPI and Kokkos, chooses a command, reads its options, runs it
// and prints its report. `minioverlap` and `minioverlap-bench` differ only in their commands.

#include <functional>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace minioverlap::cli {

struct Program {
  /// The name that the help calls it by.
  std::string name;
  std::vector<Command> commands;
  /// Lines that --help prints after the list of commands.
  std::string more_help{};

  /// A program with only one command runs it without its being named.
  bool has_several_commands() const { return commands.size() > 1; }
};

/// Does all that main() has to do, and returns the exit code: 0 if the result is verified, 1 if it
/// is not, and 2 for bad input. `make_program` is called once MPI has started, so that an error in
/// it is reported like any other.
int run_main(int argc, char** argv, const std::function<Program()>& make_program);

}  // namespace minioverlap::cli
