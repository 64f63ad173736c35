#include "cli/commands/method_options.hpp"

#include <fmt/format.h>

namespace minioverlap::cli {
namespace {

StoppingRule stopping_rule_of(Arguments& args) {
  const std::string rule = args.text("stopping");
  const bool no_removal = args.flag("no-removal");
  if (no_removal && args.given("stopping") && rule != "first-residual") {
    throw InputError("--no-removal contradicts --stopping " + rule);
  }
  if (no_removal || rule == "first-residual") return StoppingRule::first_residual;
  return rule == "removal" ? StoppingRule::removal : StoppingRule::bound;
}

void warn_of_idle_options(Context& context, const std::vector<std::string>& methods, int sources) {
  const auto only_for = [&](const char* option, const std::vector<std::string>& users) {
    const bool used = std::find_first_of(methods.begin(), methods.end(), users.begin(),
                                         users.end()) != methods.end();
    if (used || !context.args.given(option)) return;
    context.warn(fmt::format("{} had no effect: it is for {}", context.args.origin(option),
                             fmt::join(users, ", ")));
  };
  const std::vector<std::string> multishift{"zolotarev", "neuberger", "ehn"};
  for (const char* option : {"shift-window", "stopping", "no-removal", "double-only"}) {
    only_for(option, multishift);
  }
  only_for("reorthogonalise", {"borici", "van-der-vorst", "harmonic"});
  if (context.args.given("matrix") || context.args.count("batch") <= 1) return;
  only_for("batch", sources > 1 ? multishift : std::vector<std::string>{"several sources"});
}

}  // namespace

Options method_options() {
  return {
      {"tol", value::tolerance("1e-10"), "for the error, relative to the norm of the source"},
      {"interval", value::interval(),
       "the least and greatest modulus of Q's eigenvalues, if known"},
      {"shift-window", value::count({}, 1, 1024),
       "iterations between updates of the shifts; 1 is the paper's (default: by free memory)"},
      {"stopping", value::choice("stopping rule", {"bound", "first-residual", "removal"}, "bound"),
       "for PFE/CG: bound, or the paper's first-residual or removal"},
      {"no-removal", value::flag(), "keep converged shifts; the same as --stopping first-residual"},
      {"double-only", value::flag(), "never go over to single precision"},
      {"reorthogonalise", value::flag(),
       "for borici, van-der-vorst and harmonic; stores the basis"},
      {"check-singularity", value::flag(),
       "also look for zero eigenvalues that the source misses; always on for a matrix"}};
}

SignOptions sign_options_of(Context& context, const std::vector<std::string>& methods,
                            int sources) {
  Arguments& args = context.args;
  SignOptions options;
  options.tolerance = args.number("tol");
  options.interval = args.if_given<Interval>("interval");
  options.shift_window = args.if_given<int>("shift-window").value_or(0);
  options.stopping = stopping_rule_of(args);
  options.single_precision = !args.flag("double-only");
  options.reorthogonalise = args.flag("reorthogonalise");
  options.check_singularity = args.flag("check-singularity") || args.given("matrix");
  options.max_matvecs = args.count("max-matvecs");
  options.deflate_as_needed = !args.given("deflate") && !options.interval;
  warn_of_idle_options(context, methods, sources);
  return options;
}

}  // namespace minioverlap::cli
