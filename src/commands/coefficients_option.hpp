#pragma once

// --coefficients FILE, which takes the place of --method: PFE/CG with the user's own weights and
// shifts. The readers are collective, and throw an InputError that names the file.

#include <optional>
#include <string>

#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/approx/rational.hpp"

namespace minioverlap::cli {

/// What reports and the registry call that method.
inline constexpr const char* coefficients_method_name = "coefficients";

/// `purpose` says what the command does with them, such as "run PFE/CG with".
Option coefficients_option(const std::string& purpose = "instead of --method: run PFE/CG with");

/// The content of the file, if the option is given.
std::optional<PartialFractions> read_coefficients(Context& context);

/// If the option is given, registers its method and returns true.
bool register_coefficients_method(Context& context);

/// The registry's name for the method that --method or --coefficients chooses.
std::string read_method_or_coefficients(Context& context);

}  // namespace minioverlap::cli
