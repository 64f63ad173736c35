#pragma once

// The options that choose how the Wilson stencil (the Dslash) is run, and the report's keys for
// them. They change the speed of a matvec, but not the operator.

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::cli {

Options stencil_options();

/// Sets the stencil and its tuning in `options`. It reads only the options that bear on this
/// stencil and this back end, so the program warns of any other that is given.
void read_stencil_options(Arguments& args, WilsonOptions& options);

/// The report's `stencil`, `self_halo`, `lanes` and `tuning`, as the operator has settled them.
Json describe_stencil(const WilsonOperator& q);

}  // namespace minioverlap::cli
