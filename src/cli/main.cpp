// The program `minioverlap-bench`: the mini-app alone.

#include "cli/bench.hpp"
#include "cli/command.hpp"

int main(int argc, char** argv) {
  using namespace minioverlap::cli;
  return run_program(argc, argv, [] { return Program{"minioverlap-bench", {bench_command({})}}; });
}
