#pragma once

// The options that define the Wilson operator Q = g5 (1 - kappa H + clover term) on a given field,
// and the report's keys for them. The hopping parameter may be given as kappa, or as the kernel
// mass rho = 4 - 1 / (2 kappa). The clover term has the coefficient csw.

#include <string>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/kernels/wilson.hpp"

namespace minioverlap::cli {

/// --kappa, --rho and --csw
Options mass_and_clover_options();

inline double rho_from_kappa(double kappa) { return 4 - 1 / (2 * kappa); }

/// Reads --kappa or --rho. Throws InputError if both are given.
double read_kappa(Arguments& args);

/// Returns the default options, with kappa and csw set from the arguments.
WilsonOptions read_wilson_parameters(Arguments& args);

/// The report's `kernel`, which names the operator, and its `kappa`, `rho`, `csw` and `smearing`.
/// `smearing` is what the options ask for, which may be no steps at all; `kernel` mentions it only
/// if the links are `smeared`.
Json describe_wilson(const WilsonOptions& wilson, const std::string& smearing, bool smeared);

}  // namespace minioverlap::cli
