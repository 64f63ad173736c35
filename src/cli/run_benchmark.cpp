#include "minioverlap/cli/run_benchmark.hpp"

#include <algorithm>
#include <cctype>

#include "cli/bench.hpp"
#include "cli/program.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"

namespace minioverlap {
namespace {

/// The name goes into reports and file names, and must not pass for that of a shipped stencil.
bool is_valid_stencil_name(const std::string& name) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.';
  };
  return !name.empty() && std::all_of(name.begin(), name.end(), is_plain) &&
         lower_case(name) != "tuned" && lower_case(name) != "reference";
}

}  // namespace

int run_benchmark(int argc, char** argv, const std::string& name, const StencilFactory& make) {
  return cli::run_main(argc, argv, [&] {
    if (!make || !is_valid_stencil_name(name)) {
      throw InputError("a stencil needs a factory and a plain name of its own, not '" +
                       printable(name) + "'");
    }
    cli::BenchVariant variant;
    variant.own_stencil = make;
    variant.own_stencil_name = name;
    return cli::Program{argc > 0 ? argv[0] : name, {cli::bench_command(variant)}};
  });
}

}  // namespace minioverlap
