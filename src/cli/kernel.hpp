#pragma once

// The kernel as the options describe it: its mass, its clover term and the smearing of its links.

#include "cli/command.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/smearing.hpp"
#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::cli {

/// --smear, --smear-steps and --smear-weights
Options smearing_options();
/// Those, with --kappa, --rho, --csw and --gamma-basis.
Options kernel_options();

Smearing smearing_of(Arguments& args);
/// From --kappa or --rho.
double kappa_of(Arguments& args);
/// With kappa and csw set.
WilsonOptions wilson_of(Arguments& args);
GammaBasis gamma_basis_of(Arguments& args);

/// The report's `kernel`, which names it, and its `kappa`, `rho`, `csw` and `smearing`.
Json describe_kernel(const WilsonOptions& wilson, const Smearing& smearing);

}  // namespace minioverlap::cli
