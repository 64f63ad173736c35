#include "cli/modes.hpp"

#include <fmt/core.h>

#include "cli/progress.hpp"
#include "io/file.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::cli {

Options mode_options() {
  return {
      {"load-modes", "FILE", "", "take the low modes from a file"},
      {"save-modes", "FILE", "", "write the low modes to a file"},
      {"mode-tol", "TOL", "1e-12", "for the residuals of low modes, relative to the norm of Q"}};
}

Options deflation_options() {
  return Options{{"deflate", "N", "0", "treat the N lowest modes of Q exactly"}} + mode_options();
}

Modes::Modes(Context& context, const std::string& count_option)
    : load_(context.args.optional_text("load-modes")), save_(output_path(context, "save-modes")) {
  Arguments& args = context.args;
  if (!load_ || args.given(count_option)) count_ = args.count(count_option, 0, 4096);
  if (save_ && count_ == 0) throw InputError("--save-modes needs --" + count_option + " N");
  if (load_) {
    detail::about_file(*load_, [&] { const detail::InputFile readable(context.comm, *load_); });
  } else if (count_ != 0) {
    tolerance_ = args.tolerance("mode-tol");
  }
}

void Modes::obtain(Context& context, const Problem& problem) {
  if (count_ == 0) return;
  if (load_) {
    found_ = read_modes(*load_, problem.q(), problem.part(), problem.identity(), count_);
  } else {
    Progress progress(context.comm, "low modes");
    LowModeOptions options;
    options.tolerance = tolerance_;
    // Twenty times what a quenched field needs; a hopeless spectrum then ends in good time.
    options.max_matvecs = 300000 + Index{50000} * *count_;
    options.observer = [&](Index matvecs, double residual) {
      progress.update(converged_fraction(residual, tolerance_),
                      fmt::format("{} applications of Q, residual {:.1e}", matvecs, residual));
    };
    const double start = wall_seconds();
    found_ = find_low_modes(problem.q(), *count_, options);
    seconds_ = wall_seconds() - start;
  }
  if (!found_->converged) {
    context.warn("the low modes have not reached --mode-tol, and are not saved");
  } else if (save_) {
    write_modes(*save_, problem.q(), problem.part(), problem.identity(), *found_);
  }
}

}  // namespace minioverlap::cli
