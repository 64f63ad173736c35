// The program `minioverlap-bench`, whose only command is the benchmark.

#include "cli/bench.hpp"
#include "cli/program.hpp"

int main(int argc, char** argv) {
  namespace cli = minioverlap::cli;
  return cli::run_main(argc, argv, [] {
    return cli::Program{"minioverlap-bench", {cli::bench_command(cli::BenchVariant())}};
  });
}
