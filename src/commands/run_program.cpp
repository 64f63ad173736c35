#include "minioverlap/commands/run_program.hpp"

#include "bench/benchmark.hpp"
#include "bench/settings.hpp"
#include "cli/arguments.hpp"
#include "cli/bench.hpp"
#include "cli/options.hpp"
#include "cli/program.hpp"
#include "commands/approx.hpp"
#include "commands/check.hpp"
#include "commands/compare.hpp"
#include "commands/gamma_basis_option.hpp"
#include "commands/gauge_convert.hpp"
#include "commands/gauge_generate.hpp"
#include "commands/gauge_info.hpp"
#include "commands/index.hpp"
#include "commands/method_options.hpp"
#include "commands/own_options.hpp"
#include "commands/propagator.hpp"
#include "commands/reproduce.hpp"
#include "commands/sign.hpp"
#include "commands/smearing_options.hpp"
#include "commands/solve.hpp"
#include "commands/spectrum.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap {
namespace cli {
namespace {

void read_bench_smearing(Arguments& args, bench::Settings& settings) {
  const Smearing smearing = read_smearing(args);
  settings.smearing = to_string(smearing);
  if (smearing.changes_links()) {
    settings.smear = [smearing](const GaugeField& field) { return smear(field, smearing); };
  }
}

/// The benchmark lies below the layer that smears, and is handed the smearing from here.
BenchVariant bench_with_smearing() {
  BenchVariant variant;
  variant.default_problem = "quenched";
  variant.smearing_options = smearing_options() + Options{gamma_basis_option()};
  variant.read_smearing = read_bench_smearing;
  return variant;
}

/// A new command's name also goes into sections_of_other_commands() in cli/program.cpp.
Program whole_program() {
  Program program;
  program.name = "minioverlap";
  program.commands = {sign_command(),
                      compare_command(),
                      approx_command(),
                      spectrum_command(),
                      solve_command(),
                      index_command(),
                      check_command(),
                      propagator_command(),
                      gauge_info_command(),
                      gauge_generate_command(),
                      gauge_convert_command(),
                      reproduce_command(),
                      bench_command(bench_with_smearing())};
  refuse_clashing_options(program.commands);
  program.more_help = methods_help();
  return program;
}

}  // namespace
}  // namespace cli

int run_program(int argc, char** argv) { return cli::run_main(argc, argv, cli::whole_program); }

}  // namespace minioverlap
