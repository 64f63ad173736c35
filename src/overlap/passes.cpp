#include "overlap/passes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/range/algorithm_ext/erase.hpp>
#include <cmath>
#include <string>
#include <utility>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "overlap/certificate.hpp"
#include "overlap/nested_gcr.hpp"
#include "overlap/short_recurrences.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

namespace {

/// What the last pass may leave of what is left of the tolerance.
constexpr double residual_share = 0.6;
/// The most digits that a pass of GCR gains. Its signs need no more than that, and so stay in
/// single precision; but each pass ends with a certified sign.
constexpr double most_digits_in_pass = 4.5;
/// Where the tolerance times the mass is below this, rounding may rule it out. That depends on the
/// length of x, of which a stop at `early_residual` gives a first idea.
constexpr double doubtful_tolerance = 1e-12;
constexpr double early_residual = 1e-2;
/// A pass that leaves more of the residual has failed.
constexpr double least_pass_reduction = 0.8;
/// No mass that double precision can resolve gives a longer solution.
constexpr double longest_solution = 1e7;
/// Below this mass, zero modes are the likely cause of a failure.
constexpr double nearly_massless = 1e-6;

/// Where a pass should stop so that a tolerance out of reach shows early; 0 if nowhere.
double early_target(const System& system, double residual) {
  if (system.options.tolerance * system.mass >= doubtful_tolerance) return 0;
  if (residual > 2 * early_residual) return early_residual;
  const double length_is_fixed = residual_that_fixes_length(system);
  return residual > length_is_fixed ? length_is_fixed / 2 : 0;
}

/// Divides the digits that remain among as few passes as will do.
double next_target(const System& system, double residual) {
  const double last = residual_share * tolerance_left(system);
  const double stop = std::max(last, early_target(system, residual));
  if (!system.preconditioned || residual <= stop) return stop;
  return from_rank_zero(system.space.comm, [&] {
    const double passes = std::ceil(std::log10(residual / stop) / most_digits_in_pass);
    return passes > 1 ? residual * std::pow(stop / residual, 1 / passes) : stop;
  });
}

void fail_as_stagnant(System& system, double bound) {
  std::string message = fmt::format("the solve stagnates at a residual of {:.2e}", bound);
  if (system.mass < nearly_massless) {
    message += fmt::format(": at mass {} D is singular if the field has zero modes; {}",
                           system.mass, advise_mass(system.options.tolerance));
  }
  system.fail(message);
}

/// After a certified sign: fails at the limit on iterations, or if the pass has gained too little
/// and stricter signs have already been tried.
void fail_if_stuck(System& system) {
  if (!system.is_unfinished()) return;
  const double before =
      std::exchange(system.last_pass_residual, system.space.norm(system.residual));
  const double bound = *system.result.residual_bound;
  if (system.at_limit()) {
    system.fail(fmt::format("the residual's bound is still {:.2e} at the limit of {} iterations",
                            bound, system.options.max_iterations));
    return;
  }
  const bool is_stuck =
      system.stagnates() || !(system.last_pass_residual < least_pass_reduction * before);
  if (!is_stuck) return;
  const bool can_try_stricter_signs = system.stop_relaxing();
  if (!can_try_stricter_signs) fail_as_stagnant(system, bound);
}

/// Sets r and its target. Returns whether the solver has anything to do.
bool begin_pass(System& system) {
  const double residual = system.space.norm(system.residual);
  system.target = next_target(system, residual);
  system.restart_from(residual);
  system.result.residual_bound.reset();
  Kokkos::deep_copy(ExecutionSpace(), system.r, system.residual);
  return residual > system.target && !system.at_limit();
}

void find_corrections(const Systems& systems, const SolvePlan& plan) {
  if (plan.nested) {
    gcr_pass(systems, plan.depth);
  } else {
    for (System* system : systems) {
      if (system->options.solver == "cgne") {
        cgne_pass(*system);
      } else {
        sumr_pass(*system);
      }
    }
  }
  for (System* system : systems) {
    if (system->is_unfinished() && !(system->space.norm(system->correction) < longest_solution)) {
      fail_as_stagnant(*system, system->best_residual());
    }
  }
}

void remove_finished(Systems& systems) {
  boost::remove_erase_if(systems, [](const System* system) { return !system->is_unfinished(); });
}

}  // namespace

void run_passes(Systems systems, const SolvePlan& plan) {
  for (System* system : systems) system->preconditioned = plan.nested;
  remove_finished(systems);
  while (!systems.empty()) {
    Systems iterating;
    for (System* system : systems) {
      if (begin_pass(*system)) iterating.push_back(system);
    }
    find_corrections(iterating, plan);
    remove_finished(systems);

    certify(systems);
    for (System* system : systems) {
      fail_if_stuck(*system);
      if (system->result.message.empty()) system->save();
    }
    remove_finished(systems);
  }
}

std::string advise_mass(double tolerance) {
  // x may be 1 / mass long, and its sign can be certified to about this.
  constexpr double safe_sign_tolerance = 0.99e-12;
  double advised = 0.1;
  for (const double mass : {0.01, 0.001}) {
    if (mass * tolerance >= safe_sign_tolerance) advised = mass;
  }
  return fmt::format("give a larger mass, such as {}", advised);
}

}  // namespace minioverlap::detail
