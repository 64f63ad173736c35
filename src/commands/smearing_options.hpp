#pragma once

// The options that smear the links, and the record of all the smearing that a field has had.

#include <string>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

/// --smear, --smear-steps and --smear-weights
Options smearing_options();
Smearing read_smearing(Arguments& args);

/// The smearing that the file's header says its links have had. It is empty if they have had none.
std::string stored_smearing(const GaugeFile& file);

/// Names all that the links of --gauge will have been through after `smearing`. It warns if they
/// are smeared a second time.
std::string total_smearing(Context& context, const GaugeFile& file, const Smearing& smearing);

}  // namespace minioverlap::cli
