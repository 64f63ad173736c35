#include "commands/overlap_problem.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "commands/coefficients_option.hpp"
#include "commands/method_options.hpp"
#include "commands/modes.hpp"
#include "commands/own_options.hpp"
#include "commands/problem.hpp"
#include "commands/solves.hpp"
#include "commands/working_clock.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/overlap/checkpoint.hpp"
#include "minioverlap/overlap/mode_choice.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap::cli {
namespace {

/// For a sign function and a solver, each with the least memory that it can do with.
constexpr int least_overlap_vectors = 40;

std::string read_method_with_bound(Context& context) {
  std::string method = read_method_or_coefficients(context);
  if (!sign_method(method).has_bound()) {
    throw InputError("--method: " + method + " has no error bound, which this command needs");
  }
  return method;
}

}  // namespace

Options overlap_options(ModeCount unless_given) {
  return wilson_options() + deflation_options(unless_given) +
         Options{method_option("any sign method that has a bound"), coefficients_option()} +
         own_options();
}

OverlapProblem::OverlapProblem(Context& context, const Solves* solves)
    : context_(context),
      solves_(solves),
      method_(read_method_with_bound(context)),
      modes_(context, "deflate",
             solves != nullptr ? ModeCount::chosen_later : ModeCount::by_default),
      kernel_(context, least_overlap_vectors + modes_.vectors_needed()) {
  read_own_options(context, {method_});
  const double kappa = *kernel_.kappa();
  if (kappa > 1. / 8 && kappa < 1. / 4) return;
  context.warn(fmt::format(
      "kappa = {} lies outside 1/8 < kappa < 1/4, so D describes no single light quark", kappa));
}

OverlapOperator& OverlapProblem::build_operator(double mass, const Checkpoint* checkpoint) {
  start_ = working_seconds();
  d_.emplace(kernel_.wilson(), mass, method_);
  // Modes that come from a file need no second copy in the checkpoint.
  obtain_modes(context_.args.given("load-modes") ? nullptr : checkpoint);
  if (modes_.measured()) d_->deflate(*modes_.measured());

  // The operator measures its best batch size when it is first asked, and that belongs to the
  // set-up.
  if (solves_ != nullptr && solves_->sources > 1) kernel_.q().best_batch();
  setup_seconds_ = working_seconds() - start_;
  return *d_;
}

void OverlapProblem::obtain_modes(const Checkpoint* checkpoint) {
  if (checkpoint != nullptr) {
    if (const auto saved = checkpoint->load_modes()) modes_.resume_from(*saved);
  }
  if (modes_.count_is_undecided()) {
    const ModeChoice choice =
        choose_modes(kernel_.q(), solves_->masses, solves_->sources, solves_->options);
    choice_matvecs_ = choice.matvecs;
    modes_.set_count(choice.count, choice.options);
  }
  modes_.prepare_for_deflation(kernel_);

  // Modes that were only measured, with one matvec each, are in the checkpoint already.
  const bool modes_are_new = modes_.matvecs() > modes_.count();
  if (checkpoint != nullptr && modes_are_new) checkpoint->save_modes(modes_.measured()->modes());
}

Json OverlapProblem::describe_costs(Index other_matvecs) const {
  if (d_->dropped_modes() > 0) {
    context_.warn(fmt::format(
        "up to {} of the {} low modes were too inexact for the strictest signs, and were not used",
        d_->dropped_modes(), d_->modes()));
  }
  const Index setup_matvecs = modes_.matvecs() + choice_matvecs_;
  return {{"deflated_modes", d_->modes() - d_->dropped_modes()},
          {"signs", d_->signs()},
          {"matvecs", d_->matvecs() + other_matvecs + setup_matvecs},
          {"setup_matvecs", d_->mode_matvecs() + setup_matvecs},
          {"seconds", kernel_.setup_seconds() + working_seconds() - start_},
          {"setup_seconds", kernel_.setup_seconds() + setup_seconds_}};
}

}  // namespace minioverlap::cli
