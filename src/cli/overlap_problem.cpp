#include "cli/overlap_problem.hpp"

#include <fmt/format.h>

#include "minioverlap/core/runtime.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap::cli {
namespace {

std::string certifying_method(Arguments& args) {
  std::string method = args.text("method");
  if (make_strategy(method)->has_bound()) return method;
  throw InputError("--method: " + method + " has no error bound, which this command needs");
}

}  // namespace

Options overlap_options() {
  return wilson_options() + deflation_options() +
         Options{{"method", value::choice("method", strategy_names(), strategy_names()[0]),
                  "any sign method that has a bound"}};
}

Options solver_options() {
  return {{"mass", value::number("MU", "0.1", check_mass),
           "of the overlap operator, from 0 to below 1"},
          {"tol", value::tolerance("1e-8"), "for the residual, relative to the norm of the source"},
          {"solver", value::choice("solver", solver_names(), solver_names()[0]),
           fmt::format("{}", fmt::join(solver_names(), ", "))},
          {"max-iterations", value::count(SolveOptions().max_iterations, 1),
           "give up after this many"}};
}

SolveOptions solve_options_of(Arguments& args) {
  SolveOptions options;
  options.tolerance = args.number("tol");
  options.solver = args.text("solver");
  options.max_iterations = args.count("max-iterations");
  return options;
}

OverlapProblem::OverlapProblem(Context& context)
    : method_(certifying_method(context.args)),
      modes_(context, "deflate"),
      problem_(context, 40 + modes_.vectors_needed()) {
  const double kappa = *problem_.kappa();
  if (kappa > 1. / 8 && kappa < 1. / 4) return;
  context.warn(fmt::format(
      "kappa = {} lies outside 1/8 < kappa < 1/4, so D describes no single light quark", kappa));
}

OverlapOperator& OverlapProblem::build(Context& context, double mass) {
  problem_.build(context);
  modes_.obtain(context, problem_);
  start_ = wall_seconds();
  d_.emplace(problem_.wilson(), mass, method_);
  if (modes_.found()) d_->deflate(*modes_.found());
  return *d_;
}

Json OverlapProblem::costs(Index other_matvecs) const {
  const double setup_seconds = problem_.seconds() + modes_.seconds();
  return {{"signs", d_->signs()},
          {"matvecs", d_->matvecs() + other_matvecs + modes_.matvecs()},
          {"setup_matvecs", modes_.matvecs()},
          {"seconds", wall_seconds() - start_ + setup_seconds},
          {"setup_seconds", setup_seconds}};
}

}  // namespace minioverlap::cli
