#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/report.hpp"
#include "commands/problem.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap::cli {
namespace {

/// A hundred times what a quenched field needs. A hopeless spectrum shows in a small part of it.
Index usual_mode_budget(int count) { return 1000000 + Index{50000} * count; }

/// Saved modes are refined only if --mode-tol asks for it, or they are worse than this.
constexpr double loosest_mode_tolerance = 1e-4;

}  // namespace

Options deflation_options(bool may_choose) {
  const std::string help = "treat the N lowest modes of Q exactly";
  return {{"deflate", value::count(may_choose ? std::nullopt : std::optional(0), 0, max_modes),
           may_choose ? help + " (default: as many as pay)" : help},
          {"load-modes", value::input_file(),
           "take the low modes from a file; they are refined if they miss --mode-tol"},
          {"save-modes", value::output_file("FILE", "load-modes"), "write the low modes to a file"},
          {"mode-tol", value::tolerance("1e-12"),
           "for the residuals of low modes, relative to the norm of Q"}};
}

Modes::Modes(Context& context, const std::string& count_option, bool may_choose)
    : context_(context),
      load_(context.args.if_given<std::string>("load-modes")),
      save_(context.args.if_given<std::string>("save-modes")) {
  Arguments& args = context.args;
  const bool whole_file = load_ && !args.given(count_option);
  open_ = may_choose && !load_ && !args.given(count_option);
  if (!open_) count_ = whole_file ? count_modes(context.comm, *load_) : args.count(count_option);
  if (save_ && count_ == 0) throw InputError("--save-modes needs --" + count_option + " N");
  if (count_ > 0) options_.tolerance = args.number("mode-tol");
  if (open_) args.read_later("mode-tol");
  if (!load_ || whole_file) return;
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

void Modes::choose(int count, const LowModeOptions& options) {
  open_ = false;
  count_ = count;
  options_ = options;
  context_.args.note("deflate", count);
  if (count == 0) return;
  options_.tolerance = context_.args.if_given<double>("mode-tol").value_or(options.tolerance);
  context_.args.note("mode-tol", options_.tolerance);
}

void Modes::resume(const Block& saved) {
  if (open_) {
    LowModeOptions as_they_are;
    as_they_are.tolerance = loosest_mode_tolerance;
    choose(saved.columns(), as_they_are);
  }
  if (count_ <= saved.columns()) saved_ = saved.slice(0, count_);
}

Block Modes::load(const Problem& problem) const {
  if (!load_) return saved_;
  return read_mode_vectors(*load_, problem.q(), problem.part(), problem.identity(), count_);
}

void Modes::save(const Problem& problem, const LowModes& modes) const {
  if (save_) write_modes(*save_, problem.q(), problem.part(), problem.identity(), modes);
}

LowModes Modes::compute(const Problem& problem, const Block& guesses, Index budget) {
  const bool refining = guesses.columns() > 0;
  Progress progress(context_, refining ? "refining the low modes" : "low modes");
  LowModeOptions options = options_;
  options.max_matvecs = budget;
  options.progress = [&](Index matvecs, double done) {
    progress(done, fmt::format("{} applications of Q, {:.0f}% done", matvecs, 100 * done));
  };
  LowModes modes = refining ? refine_low_modes(problem.q(), guesses, options)
                            : find_low_modes(problem.q(), count_, options);
  matvecs_ += modes.matvecs;
  if (modes.converged) {
    save(problem, modes);
  } else {
    context_.warn(fmt::format("the low modes have not reached --mode-tol{}: {}",
                              save_ ? ", and are not saved" : "", modes.message));
  }
  return modes;
}

void Modes::obtain(const Problem& problem, std::optional<Index> budget) {
  if (count_ == 0) return;
  const Index limit = budget.value_or(usual_mode_budget(count_));
  if (limit < count_) {
    context_.warn(
        "the low modes are left out: --max-matvecs allows less than one product for each");
    return;
  }
  const HermitianOperator& q = problem.q();
  const auto measure = [&](const Block& all) {
    matvecs_ += found_.emplace(q, all).modes().matvecs;
  };
  const Block loaded = load(problem);
  saved_ = {};
  if (loaded.columns() > 0) {
    about(load_.value_or("the saved modes"), [&] { measure(loaded); });
    const std::vector<double>& residuals = found_->modes().residuals;
    const double worst = *std::max_element(residuals.begin(), residuals.end());
    if (worst <= allowed_residual(q, q.norm_bound(), options_.tolerance, count_)) {
      return save(problem, found_->modes());
    }
  }
  const Index left = limit - matvecs_ - count_;
  if (left < 0) return context_.warn("--max-matvecs leaves no room to refine the low modes");
  const LowModes modes = compute(problem, loaded, left);
  // A search that was cut short may be worse than what it started from.
  if (modes.converged || !found_) measure(modes.vectors);
}

LowModes Modes::lowest(const Problem& problem) {
  if (count_ == 0) return {};
  return compute(problem, load(problem), usual_mode_budget(count_));
}

}  // namespace minioverlap::cli
