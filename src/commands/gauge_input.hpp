#pragma once

// A gauge file that a command reads: its options, the reading, and what the report says about it.

#include <string>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

Option ignore_checks_option();

/// The options of `gauge info` and `gauge convert`: the file, and how to smear it.
Options gauge_input_options();

/// Reads the file that the option names, and passes its warnings on. It is collective.
GaugeFile read_gauge_option(Context& context, const std::string& option = "gauge");

/// The report's keys for a file. `links` are the file's after `smearing`, and `all_smearing` is
/// their total_smearing(). It is collective.
Json describe_gauge_file(const GaugeFile& file, const GaugeField& links, const Smearing& smearing,
                         const std::string& all_smearing);

}  // namespace minioverlap::cli
