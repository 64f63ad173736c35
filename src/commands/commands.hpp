#pragma once

// The commands, and the options and fields that several of them have.

#include <fmt/format.h>

#include <string>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/lattice_options.hpp"
#include "cli/report.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/smearing/smeared_identity.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

// A new command's name also goes into sections_to_skip() in cli/program.cpp.
Command sign_command();
Command compare_command();
Command approx_command();
Command spectrum_command();
Command solve_command();
Command index_command();
Command check_command();
Command propagator_command();
Command gauge_info_command();
Command gauge_generate_command();
Command gauge_convert_command();
Command reproduce_command();

/// A table with every digit; null is an empty field.
std::string as_csv(const Json& table);

// From field_options.cpp.

Option ignore_checks_option();
/// --beta, --seed, --sweeps and --generator
Options heatbath_options();
/// --smear, --smear-steps and --smear-weights
Options smearing_options();
Options gamma_basis_options();

HeatbathOptions heatbath_of(Arguments& args);
Smearing smearing_of(Arguments& args);
GammaBasis gamma_basis_of(Arguments& args);
/// From --lattice and --rank-grid.
Geometry geometry_of(Context& context);

/// Reads the file that the option names, and passes its warnings on.
GaugeFile read_field(Context& context, const std::string& option = "gauge");
/// What the header says that the links have been through; empty if nothing.
std::string stored_smearing(const GaugeFile& file);
/// Names all that the links of --gauge have been through after `smearing`. Warns if it comes on top
/// of the file's own.
std::string smearing_after(Context& context, const GaugeFile& file, const Smearing& smearing);

}  // namespace minioverlap::cli
