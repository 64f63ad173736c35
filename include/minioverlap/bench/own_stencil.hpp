#pragma once

// The whole benchmark on a Wilson operator of your own. Link minioverlap::bench.

#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap {

/// Makes the Q of lattice/wilson.hpp, with the kappa, csw and time boundary of the options. It is
/// called on all ranks, for more than one field. It may keep a copy of the field, and throws
/// InputError for what it does not support.
///
/// The layout of the vectors is its own: the benchmark goes through from_components() and
/// components(). If it has padding, fill_random() must leave that zero. Its rounding_error() and
/// norm_bound() are checked, since the bound rests on them.
using StencilFactory =
    std::function<std::unique_ptr<HermitianOperator>(const GaugeField&, const WilsonOptions&)>;

/// All of main() for a program like minioverlap-bench, in which `--stencil` is `name` by default.
/// The name has letters, digits, '-', '_' and '.' only, and is neither "tuned" nor "reference".
int run_benchmark(int argc, char** argv, const std::string& name, const StencilFactory& make);

}  // namespace minioverlap
