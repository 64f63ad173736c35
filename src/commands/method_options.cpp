#include "commands/method_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "commands/own_options.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/method_option.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

StoppingRule read_stopping_rule(Arguments& args) {
  const std::string rule = args.text("stopping");
  const bool no_removal = args.flag("no-removal");
  if (no_removal && args.given("stopping") && rule != "first-residual") {
    throw InputError("--no-removal contradicts --stopping " + rule);
  }
  if (no_removal || rule == "first-residual") return StoppingRule::first_residual;
  return rule == "removal" ? StoppingRule::removal : StoppingRule::bound;
}

void warn_unless_obeyed(Context& context, const std::string& option,
                        const std::vector<std::string>& methods) {
  if (!context.args.given(option)) return;
  const auto obeys = [&](const std::string& name) { return sign_method(name).uses_option(option); };
  if (std::any_of(methods.begin(), methods.end(), obeys)) return;
  context.warn(fmt::format("{} had no effect: it is for {}", context.args.origin(option),
                           fmt::join(methods_using_option(option), ", ")));
}

void warn_of_idle_options(Context& context, const std::vector<std::string>& methods, int sources) {
  for (const char* option :
       {"shift-window", "stopping", "no-removal", "double-only", "reorthogonalise"}) {
    warn_unless_obeyed(context, option, methods);
  }

  // --batch is an option of the stencil, so with a matrix it is reported as unread.
  Arguments& args = context.args;
  if (args.given("matrix") || args.count("batch") <= 1) return;
  if (sources > 1) {
    warn_unless_obeyed(context, "batch", methods);
  } else {
    context.warn(args.origin("batch") + " had no effect: it is for several sources");
  }
}

/// The text is "all", or names between commas. A name that is repeated counts once.
std::vector<std::string> parse_methods(const std::string& text) {
  std::vector<std::string> known = strategy_names();
  if (lower_case(text) == "all") return known;
  std::vector<std::string> methods;
  for (const std::string_view typed : split(text, ",")) {
    const std::string& name = known[index_of_name("method", std::string(typed), known)];
    if (std::find(methods.begin(), methods.end(), name) == methods.end()) methods.push_back(name);
  }
  return methods;
}

std::string description_for_help(const SignMethod& method) {
  const std::string text =
      method.description.empty() ? "added by this program" : method.description;
  return method.has_bound() ? text : text + " (no error bound)";
}

/// A line for each method that the manual cannot describe.
std::string describe_added_methods() {
  std::string lines;
  for (const std::string& name : added_method_names()) {
    lines += fmt::format("\n{}: {}", name, description_for_help(sign_method(name)));
  }
  return lines;
}

}  // namespace

Option method_option(const std::string& help) {
  const std::vector<std::string> names = strategy_names();
  return {"method", value::choice("method", names, names[0]), help + describe_added_methods()};
}

Option methods_option(const std::string& default_text, const std::string& help) {
  return {"methods", new Value("a,b,c", default_text, parse_methods),
          fmt::format("{}: all, or any of {}{}", help, fmt::join(strategy_names(), ", "),
                      describe_added_methods())};
}

std::vector<std::string> read_methods(Arguments& args) {
  auto methods = args.get<std::vector<std::string>>("methods");
  args.record("methods", fmt::format("{}", fmt::join(methods, ",")));
  return methods;
}

std::string methods_help() {
  std::string text = "\nThe methods for sign(Q)v, of which the first is the default:\n";
  for (const SignMethod& method : sign_methods()) {
    text += fmt::format("    {:<16} {}\n", method.name, description_for_help(method));
  }
  return text;
}

Options sign_options(SingularityCheck check) {
  const char* singularity_help =
      check == SingularityCheck::by_method
          ? "also look for zero eigenvalues that the source misses; always on for a matrix"
          : "have the reference answer look for zero eigenvalues that the source misses, as it "
            "does for any matrix; the methods never do, so their counts leave that out";
  const Options common{
      {"tol", value::tolerance("1e-10"), "for the error, relative to the norm of the source"},
      {"interval", value::interval(),
       "the least and greatest modulus of Q's eigenvalues, if known"},
      {"shift-window", value::count(std::nullopt, 1, 1024),
       "iterations between updates of the shifts; 1 is the paper's (default: by free memory)"},
      {"stopping", value::choice("stopping rule", {"bound", "first-residual", "removal"}, "bound"),
       "for PFE/CG: bound, or the paper's first-residual or removal"},
      {"no-removal", value::flag(), "keep converged shifts; the same as --stopping first-residual"},
      {"double-only", value::flag(), "never go over to single precision"},
      {"reorthogonalise", value::flag(),
       "for " + names_in_words(methods_using_option("reorthogonalise"), "and") +
           "; stores the basis"},
      {"check-singularity", value::flag(), singularity_help}};
  return common + own_options();
}

SignOptions read_sign_options(Context& context, const std::vector<std::string>& methods,
                              int sources) {
  Arguments& args = context.args;
  SignOptions options;
  options.tolerance = args.number("tol");
  options.interval = args.if_given<Interval>("interval");
  options.shift_window = args.if_given<int>("shift-window").value_or(0);
  options.stopping = read_stopping_rule(args);
  options.single_precision = !args.flag("double-only");
  options.reorthogonalise = args.flag("reorthogonalise");
  options.check_singularity = args.flag("check-singularity") || args.given("matrix");
  options.max_matvecs = args.count("max-matvecs");
  options.deflate_as_needed = !args.given("deflate") && !options.interval;
  warn_of_idle_options(context, methods, sources);
  read_own_options(context, methods);
  return options;
}

std::string names_in_words(const std::vector<std::string>& names, const std::string& conjunction) {
  if (names.size() < 2) return names.empty() ? "" : names[0];
  return fmt::format("{} {} {}", fmt::join(names.begin(), names.end() - 1, ", "), conjunction,
                     names.back());
}

}  // namespace minioverlap::cli
