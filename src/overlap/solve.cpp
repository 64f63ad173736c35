#include "minioverlap/overlap/solve.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/overlap/index.hpp"
#include "overlap/iteration.hpp"

namespace minioverlap {
namespace {

detail::SolverPass pass_of(const std::string& solver) {
  constexpr std::array<detail::SolverPass, 3> passes{detail::gcr_pass, detail::sumr_pass,
                                                     detail::cgne_pass};
  return passes.at(index_of_name("solver", solver, solver_names()));
}

std::string no_progress(const OverlapOperator& d, double residual) {
  if (d.mass() > 1e-6) return fmt::format("the solve stagnates at a residual of {:.2e}", residual);
  return fmt::format(
      "the solve stagnates at a residual of {:.2e}: at mass {} D is singular if the field has zero "
      "modes; give a larger mass",
      residual, d.mass());
}

/// Why D(0) cannot be inverted, or nothing.
std::string zero_mode_objection(OverlapOperator& d) {
  const IndexResult found = find_index(d);
  const std::size_t count = found.positive.zero_modes.size() + found.negative.zero_modes.size();
  if (found.index && count == 0) return "";
  if (count == 0) return "at mass 0, D may have zero modes; " + found.message;
  return fmt::format("at mass 0, D is singular: the field has {} zero modes; give a larger mass",
                     count);
}

/// Runs passes until the recomputed residual is small enough. `b` has norm 1.
void refine(detail::Iteration& iteration, const Vector& x, const Vector& b,
            const SolveOptions& options, SolveResult& result) {
  OverlapOperator& d = iteration.d;
  const VectorSpace& space = d.space();
  const Vector r = space.copy_of(b);
  for (double previous = 1; true;) {
    result.residual_bound.reset();
    iteration.restart_from(previous);
    pass_of(options.solver)(iteration, x, r, 0.6 * options.tolerance);
    const double length = space.norm(x);
    // No mass that double precision can resolve gives so long a solution.
    if (!(length < 1e7)) {
      result.message = no_progress(d, iteration.best());
      return;
    }
    const bool stuck = iteration.stagnates() || iteration.at_limit();
    const double accuracy =
        stuck ? std::max(iteration.best() / 100, options.tolerance) : options.tolerance;
    const double error = d.apply(r, x, std::min(0.4 * accuracy / length, detail::loosest_sign));
    axpby(1, b, -1, r);
    const double residual = space.norm(r);
    // The last term is for scaling b to norm 1 and x back.
    result.residual_bound = residual + error * length + 4 * unit_roundoff<double> * (1 + length);
    result.certified = *result.residual_bound <= options.tolerance;
    if (result.certified) return;
    if (iteration.at_limit()) {
      result.message = fmt::format("the residual is still {:.2e} at the limit of {} iterations",
                                   residual, options.max_iterations);
      return;
    }
    if ((stuck || !(residual < 0.8 * previous)) && !iteration.stop_relaxing()) {
      result.message = no_progress(d, residual);
      return;
    }
    previous = residual;
  }
}

}  // namespace

std::vector<std::string> solver_names() { return {"gcr", "sumr", "cgne"}; }

void check_solve_options(const SolveOptions& options) {
  check_tolerance(options.tolerance);
  pass_of(options.solver);
  if (options.max_iterations < 1) throw InputError("the limit on iterations must be positive");
}

SolveResult solve(OverlapOperator& d, const Vector& x, const Vector& b,
                  const SolveOptions& options) {
  check_solve_options(options);
  const VectorSpace& space = d.space();
  if (space.comm.any(x.data() == b.data() || x.size() != b.size() ||
                     static_cast<Index>(x.size()) != space.size)) {
    throw InputError("solve() takes two distinct vectors of the operator");
  }
  SolveResult result;
  Kokkos::deep_copy(x, 0.);
  const double largest = space.max_abs(b);
  if (largest == 0) return {true, "", 0.};
  if (!(largest > 1e-280 && largest < 1e280)) {
    result.message = "the source holds NaN or infinity, or lies outside 1e-280 to 1e280";
    return result;
  }
  const Vector unit = space.zeros();
  const double magnitude = std::ldexp(1., std::ilogb(largest));
  axpby(1 / magnitude, b, 0, unit);
  const double norm = space.norm(unit);
  scale(1 / norm, unit);

  const Index signs_before = d.signs();
  detail::Iteration iteration(d, options);
  try {
    if (d.mass() == 0 && options.check_zero_modes) result.message = zero_mode_objection(d);
    if (result.message.empty()) refine(iteration, x, unit, options, result);
  } catch (const SignError& error) {
    result.message = error.what();
    if (d.mass() == 0) result.message += "; at mass 0, D may have zero modes";
  }
  scale(norm * magnitude, x);
  result.iterations = iteration.steps();
  result.signs = d.signs() - signs_before;
  result.matvecs = iteration.matvecs();
  result.preconditioner_matvecs = iteration.preconditioner_matvecs;
  return result;
}

}  // namespace minioverlap
