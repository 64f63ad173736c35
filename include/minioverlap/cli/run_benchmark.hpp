#pragma once

#include <string>

#include "minioverlap/bench/stencil_factory.hpp"

namespace minioverlap {

/// All of main() for a program like minioverlap-bench, in which `--stencil` is `name` by default.
/// The name has letters, digits, '-', '_' and '.' only, and is neither "tuned" nor "reference".
int run_benchmark(int argc, char** argv, const std::string& name, const StencilFactory& make);

}  // namespace minioverlap
