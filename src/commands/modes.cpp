#include "commands/modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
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

/// This is a hundred times what a quenched field needs. A hopeless spectrum shows itself in a small
/// part of it.
Index default_mode_matvec_limit(int count) { return 1000000 + Index{50000} * count; }

/// A checkpoint's modes are refined only if --mode-tol asks for it, or if they are worse than this.
constexpr double loosest_mode_tolerance = 1e-4;

}  // namespace

Options deflation_options(ModeCount unless_given) {
  std::optional<int> default_count = 0;
  std::string help = "treat the N lowest modes of Q exactly";
  if (unless_given == ModeCount::chosen_later) {
    default_count.reset();
    help += " (default: as many as pay)";
  }
  return {{"deflate", value::count(default_count, 0, max_modes), help},
          {"load-modes", value::input_file(),
           "take the low modes from a file; they are refined if they miss --mode-tol"},
          {"save-modes", value::output_file("FILE", "load-modes"), "write the low modes to a file"},
          {"mode-tol", value::tolerance("1e-12"),
           "for the residuals of low modes, relative to the norm of Q"}};
}

Modes::Modes(Context& context, const std::string& count_option, ModeCount unless_given)
    : context_(context),
      load_path_(context.args.if_given<std::string>("load-modes")),
      save_path_(context.args.if_given<std::string>("save-modes")) {
  Arguments& args = context.args;
  const bool count_is_given = args.given(count_option);
  if (!count_is_given && load_path_) {
    count_ = count_modes(context.comm, *load_path_);
  } else if (!count_is_given && unless_given == ModeCount::chosen_later) {
    count_is_undecided_ = true;
    args.may_read_later("mode-tol");
  } else {
    count_ = args.count(count_option);
  }

  if (save_path_ && count_ == 0) throw InputError("--save-modes needs --" + count_option + " N");
  if (count_ > 0) options_.tolerance = args.number("mode-tol");
  if (load_path_ && count_is_given) check_count_against_file(count_option);
}

void Modes::check_count_against_file(const std::string& count_option) const {
  const int in_file = count_modes(context_.comm, *load_path_);
  if (count_ > in_file) {
    throw InputError(fmt::format("{}: it holds {} modes, not {}", *load_path_, in_file, count_));
  }
  if (count_ < in_file && save_path_ && same_file(context_.comm, *save_path_, *load_path_)) {
    throw InputError(fmt::format("{}: saving {} modes in place would lose the rest of its {}",
                                 *save_path_, count_, in_file));
  }
  if (count_ == 0) context_.warn("--load-modes had no effect, since --" + count_option + " is 0");
}

void Modes::set_count(int count, const LowModeOptions& options) {
  count_is_undecided_ = false;
  count_ = count;
  options_ = options;
  context_.args.record("deflate", count);
  if (count == 0) return;
  options_.tolerance = context_.args.if_given<double>("mode-tol").value_or(options.tolerance);
  context_.args.record("mode-tol", options_.tolerance);
}

void Modes::resume_from(const Block& saved) {
  if (count_is_undecided_) {
    LowModeOptions as_they_are;
    as_they_are.tolerance = loosest_mode_tolerance;
    set_count(saved.columns(), as_they_are);
  }
  if (count_ <= saved.columns()) resumed_ = saved.slice(0, count_);
}

int Modes::vectors_needed() const {
  const bool searches = !load_path_ && count_ > 0;
  return searches ? least_vectors_for_low_modes(count_) : count_;
}

void Modes::prepare_for_deflation(const Problem& problem, std::optional<Index> matvec_limit) {
  if (count_ == 0) return;
  const Index limit = matvec_limit.value_or(default_mode_matvec_limit(count_));
  if (limit < count_) {
    context_.warn(
        "the low modes are left out: --max-matvecs allows less than one product for each");
    return;
  }

  const HermitianOperator& q = problem.q();
  const Block loaded = load(problem);
  resumed_ = Block();
  if (loaded.columns() > 0) {
    about(load_path_.value_or("the saved modes"), [&] { measure(q, loaded); });
    if (measured_meet_tolerance(q)) {
      save(problem, measured_->modes());
      return;
    }
  }

  // Measuring the result will take one more matvec for each mode.
  const Index matvecs_left = limit - matvecs_ - count_;
  if (matvecs_left < 0) {
    context_.warn("--max-matvecs leaves no room to refine the low modes");
    return;
  }
  const LowModes modes = compute(problem, loaded, matvecs_left);
  // A search that was cut short may be worse than the modes that it started from.
  if (modes.converged || !measured_) measure(q, modes.vectors);
}

LowModes Modes::find_lowest(const Problem& problem) {
  if (count_ == 0) return {};
  return compute(problem, load(problem), default_mode_matvec_limit(count_));
}

Block Modes::load(const Problem& problem) const {
  if (!load_path_) return resumed_;
  return read_mode_vectors(*load_path_, problem.q(), problem.part(), problem.identity(), count_);
}

void Modes::save(const Problem& problem, const LowModes& modes) const {
  if (save_path_) write_modes(*save_path_, problem.q(), problem.part(), problem.identity(), modes);
}

LowModes Modes::compute(const Problem& problem, const Block& guesses, Index matvec_limit) {
  const bool refining = guesses.columns() > 0;
  Progress progress(context_, refining ? "refining the low modes" : "low modes");
  LowModeOptions options = options_;
  options.max_matvecs = matvec_limit;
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
                              save_path_ ? ", and are not saved" : "", modes.message));
  }
  return modes;
}

void Modes::measure(const HermitianOperator& q, const Block& vectors) {
  measured_.emplace(q, vectors);
  matvecs_ += measured_->modes().matvecs;
}

bool Modes::measured_meet_tolerance(const HermitianOperator& q) const {
  const std::vector<double>& residuals = measured_->modes().residuals;
  const double worst = *std::max_element(residuals.begin(), residuals.end());
  return worst <= allowed_residual(q, q.norm_bound(), options_.tolerance, count_);
}

}  // namespace minioverlap::cli
