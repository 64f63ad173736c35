#pragma once

#include "bench/benchmark.hpp"
#include "cli/command.hpp"

namespace minioverlap::cli {

/// How the benchmarks of the programs differ. The defaults are those of minioverlap-bench.
struct BenchVariant {
  std::string default_problem = "tiled";
  /// Those beyond mass_and_clover_options(), and what reads them.
  Options smearing_options{
      {"smear", value::choice("smearing", {"none"}, "none"), "only 'minioverlap bench' can smear"}};
  void (*read_smearing)(Arguments&, bench::Settings&) =
      [](Arguments& args, bench::Settings& settings) { settings.smearing = args.text("smear"); };
  /// A stencil from outside, if there is one.
  std::string stencil_name{};
  StencilFactory own_stencil{};
};

Command bench_command(const BenchVariant& variant);

}  // namespace minioverlap::cli
