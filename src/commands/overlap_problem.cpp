#include <fmt/format.h>

#include <optional>
#include <string>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "commands/problem.hpp"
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

std::string certifying_method(Arguments& args) {
  std::string method = args.text("method");
  if (make_strategy(method)->has_bound()) return method;
  throw InputError("--method: " + method + " has no error bound, which this command needs");
}

}  // namespace

Options overlap_options(bool for_solves) {
  return wilson_options() + deflation_options(for_solves) +
         Options{{"method", value::choice("method", strategy_names(), strategy_names()[0]),
                  "any sign method that has a bound"}};
}

OverlapProblem::OverlapProblem(Context& context, const Solves* solves)
    : context_(context),
      solves_(solves),
      method_(certifying_method(context.args)),
      modes_(context, "deflate", solves != nullptr),
      problem_(context, least_overlap_vectors + modes_.vectors_needed()) {
  const double kappa = *problem_.kappa();
  if (kappa > 1. / 8 && kappa < 1. / 4) return;
  context.warn(fmt::format(
      "kappa = {} lies outside 1/8 < kappa < 1/4, so D describes no single light quark", kappa));
}

OverlapOperator& OverlapProblem::build_operator(double mass, const Checkpoint* checkpoint) {
  start_ = working_seconds();
  d_.emplace(problem_.wilson(), mass, method_);
  // Modes from a file need no copy.
  if (context_.args.given("load-modes")) checkpoint = nullptr;
  if (const auto saved = checkpoint != nullptr ? checkpoint->load_modes() : std::nullopt) {
    modes_.resume(*saved);
  }
  if (modes_.is_open()) {
    const ModeChoice choice =
        choose_modes(problem_.q(), solves_->masses, solves_->sources, solves_->options);
    choice_matvecs_ = choice.matvecs;
    modes_.choose(choice.count, choice.options);
  }
  modes_.obtain(problem_);
  // Modes that were only measured, with a product each, are there already.
  if (checkpoint != nullptr && modes_.matvecs() > modes_.count()) {
    checkpoint->save_modes(modes_.found()->modes());
  }
  if (modes_.found()) d_->deflate(*modes_.found());

  if (solves_ != nullptr && solves_->sources > 1) problem_.q().best_batch();  // it is measured
  setup_seconds_ = working_seconds() - start_;
  return *d_;
}

Json OverlapProblem::costs(Index other_matvecs) const {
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
          {"seconds", problem_.seconds() + working_seconds() - start_},
          {"setup_seconds", problem_.seconds() + setup_seconds_}};
}

}  // namespace minioverlap::cli
