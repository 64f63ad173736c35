#include "cli/modes.hpp"

#include <fmt/core.h>

#include "cli/progress.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {

Option mode_count_option(const char* name, int fallback, const std::string& help) {
  return {name, value::count(fallback, 0, max_modes), help};
}

Options mode_options() {
  return {{"load-modes", value::input_file(), "take the low modes from a file"},
          {"save-modes", value::output_file("FILE", "load-modes"), "write the low modes to a file"},
          {"mode-tol", value::tolerance("1e-12"),
           "for the residuals of low modes, relative to the norm of Q"}};
}

Options deflation_options() {
  return Options{mode_count_option("deflate", 0, "treat the N lowest modes of Q exactly")} +
         mode_options();
}

Modes::Modes(Context& context, const std::string& count_option)
    : load_(context.args.if_given<std::string>("load-modes")),
      save_(context.args.if_given<std::string>("save-modes")) {
  Arguments& args = context.args;
  const bool whole_file = load_ && !args.given(count_option);
  count_ = whole_file ? count_modes(context.comm, *load_) : args.count(count_option);
  if (save_ && count_ == 0) throw InputError("--save-modes needs --" + count_option + " N");
  if (load_ && !whole_file) check_loading(context, count_option);
  if (!load_ && count_ > 0) tolerance_ = args.number("mode-tol");
}

void Modes::check_loading(Context& context, const std::string& count_option) {
  const int held = count_modes(context.comm, *load_);
  if (count_ > held) {
    throw InputError(fmt::format("{}: it holds {} modes, not {}", *load_, held, count_));
  }
  if (count_ < held && save_ && same_file(context.comm, *save_, *load_)) {
    throw InputError(fmt::format("{}: saving {} modes in place would lose the rest of its {}",
                                 *save_, count_, held));
  }
  if (count_ == 0) context.warn("--load-modes had no effect, since --" + count_option + " is 0");
}

void Modes::compute(const Context& context, const Problem& problem, Index budget) {
  Progress progress(context, "low modes");
  LowModeOptions options;
  options.tolerance = tolerance_;
  options.max_matvecs = budget;
  options.observer = [&](Index matvecs, double residual) {
    progress(converged_fraction(residual, tolerance_),
             fmt::format("{} applications of Q, residual {:.1e}", matvecs, residual));
  };
  const double start = wall_seconds();
  found_ = find_low_modes(problem.q(), count_, options);
  seconds_ = wall_seconds() - start;
}

void Modes::obtain(Context& context, const Problem& problem, std::optional<Index> budget) {
  if (count_ == 0) return;
  // Twenty times what a quenched field needs; a hopeless spectrum then ends in good time.
  const Index limit = budget.value_or(300000 + Index{50000} * count_);
  if (limit < count_) {
    context.warn("the low modes are left out: --max-matvecs allows less than one product for each");
    return;
  }
  if (load_) {
    found_ = read_modes(*load_, problem.q(), problem.part(), problem.identity(), count_);
  } else {
    compute(context, problem, limit);
  }
  if (!found_->converged) {
    context.warn("the low modes have not reached --mode-tol, and are not saved");
  } else if (save_) {
    write_modes(*save_, problem.q(), problem.part(), problem.identity(), *found_);
  }
}

}  // namespace minioverlap::cli
