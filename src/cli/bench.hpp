#pragma once

#include "bench/benchmark.hpp"
#include "cli/command.hpp"

namespace minioverlap::cli {

/// `read_more` reads what `operator_options` have beyond mass_and_clover_options().
Command bench_command(const std::string& default_problem, const Options& operator_options,
                      const std::function<void(Arguments&, bench::Settings&)>& read_more);

/// All of main() for a program that is the benchmark alone.
int run_bench_program(int argc, char** argv);

}  // namespace minioverlap::cli
