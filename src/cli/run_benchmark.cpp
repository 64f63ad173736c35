#include "minioverlap/cli/run_benchmark.hpp"

#include <algorithm>
#include <cctype>

#include "cli/arguments.hpp"
#include "cli/bench.hpp"
#include "cli/command.hpp"
#include "cli/options.hpp"
#include "cli/program.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"

int minioverlap::run_benchmark(int argc, char** argv, const std::string& name,
                               const StencilFactory& make) {
  return cli::run_main(argc, argv, [&] {
    const auto plain = [](unsigned char c) {
      return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.';
    };
    if (!make || name.empty() || !std::all_of(name.begin(), name.end(), plain) ||
        lower_case(name) == "tuned" || lower_case(name) == "reference") {
      throw InputError("a stencil needs a factory and a plain name of its own, not '" +
                       printable(name) + "'");
    }
    cli::BenchVariant variant;
    variant.stencil_name = name;
    variant.own_stencil = make;
    cli::Command command = cli::bench_command(variant);
    for (cli::Option& option : command.options) {
      if (option.declared->long_name() != "stencil") continue;
      option = {"stencil", cli::value::choice("stencil", {name, "tuned", "reference"}, name),
                name + ", or a shipped one: tuned or reference"};
    }
    return cli::Program{argc > 0 ? argv[0] : name, {command}};
  });
}
