#pragma once

// The options that choose and steer a sign method. What they say about particular methods comes
// from the descriptors in the registry (minioverlap/sign/method.hpp), so a new method needs no
// change here.

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {

/// --method, which takes any registered method. The first of them is the default. The descriptions
/// of those that the program has added follow the `help`.
Option method_option(const std::string& help);

/// --methods, a list of names between commas, or "all". Without a `default_text` it may be absent.
Option methods_option(const std::string& default_text, const std::string& help);

/// Reads --methods, and records it with each name as the registry spells it.
std::vector<std::string> read_methods(Arguments& args);

/// Every method with its description, for the program's --help.
std::string methods_help();

/// Who looks for the zero eigenvalues that the source misses.
enum class SingularityCheck { by_method, by_reference };

/// The tolerance, and the options that steer a method, its own ones included. Each command declares
/// its own --max-matvecs, since what that counts differs.
Options sign_options(SingularityCheck check = SingularityCheck::by_method);

/// Reads those and --max-matvecs. It warns of each that none of the `methods` would obey, when they
/// are run on so many `sources`.
SignOptions read_sign_options(Context& context, const std::vector<std::string>& methods,
                              int sources);

/// The names as in a sentence: "a, b and c", where the `conjunction` is "and".
std::string names_in_words(const std::vector<std::string>& names, const std::string& conjunction);

}  // namespace minioverlap::cli
