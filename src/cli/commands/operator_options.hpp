#pragma once

// What the commands add to the Wilson operator's options: smearing and the gamma basis.

#include "cli/lattice_options.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/smearing.hpp"

namespace minioverlap::cli {

/// --smear, --smear-steps and --smear-weights
Options smearing_options();
Options gamma_basis_options();
/// Those, with --kappa, --rho and --csw.
Options kernel_options();

Smearing smearing_of(Arguments& args);
GammaBasis gamma_basis_of(Arguments& args);

/// What the header says that the links have been through; empty if nothing.
std::string stored_smearing(const GaugeFile& file);
/// Names all that the links of --gauge have been through after `smearing`. Warns if it comes on top
/// of the file's own.
std::string smearing_after(Context& context, const GaugeFile& file, const Smearing& smearing);

}  // namespace minioverlap::cli
