#pragma once

// The command `bench`: it reads the benchmark's options, runs it (bench/benchmark.hpp) or only
// plans it, and reports the figure of merit.

#include <string>

#include "bench/settings.hpp"
#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/options.hpp"
#include "minioverlap/bench/stencil_factory.hpp"

namespace minioverlap::cli {

/// The ways in which the command differs from one program to another. The defaults are those of
/// minioverlap-bench.
struct BenchVariant {
  std::string default_problem = "tiled";

  /// Smearing lies in a higher layer, so a program that has it gives its options and their reader.
  Options smearing_options{
      {"smear", value::choice("smearing", {"none"}, "none"), "only 'minioverlap bench' can smear"}};
  void (*read_smearing)(Arguments&, bench::Settings&) =
      [](Arguments& args, bench::Settings& settings) { settings.smearing = args.text("smear"); };

  /// The user's own stencil, if there is one. Its name is then the default of --stencil.
  StencilFactory own_stencil{};
  std::string own_stencil_name{};
};

Command bench_command(const BenchVariant& variant);

}  // namespace minioverlap::cli
