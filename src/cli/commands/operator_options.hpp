#pragma once

// What the commands add to the Wilson operator's options: smearing and the gamma basis.

#include "cli/lattice_options.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/smearing.hpp"

namespace minioverlap::cli {

/// --smear, --smear-steps and --smear-weights
Options smearing_options();
/// Those, with --kappa, --rho, --csw and --gamma-basis.
Options kernel_options();

Smearing smearing_of(Arguments& args);
GammaBasis gamma_basis_of(Arguments& args);

/// The report's `kernel`, which names it, and its `kappa`, `rho`, `csw` and `smearing`.
Json describe_kernel(const WilsonOptions& wilson, const Smearing& smearing);

}  // namespace minioverlap::cli
