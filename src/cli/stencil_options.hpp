#pragma once

// The options that choose how Q is applied. None of them changes Q.

#include "cli/command.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::cli {

Options stencil_options();
void read_stencil_options(Arguments& args, WilsonOptions& options);

/// The report's `stencil`, `self_halo`, `lanes` and `tuning`.
Json describe_stencil(const WilsonOperator& q);

}  // namespace minioverlap::cli
