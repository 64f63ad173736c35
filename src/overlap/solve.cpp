#include "minioverlap/overlap/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "overlap/batch_solver.hpp"

namespace minioverlap {
std::vector<std::string> solver_names() { return {"gcr", "sumr", "cgne"}; }

void check_solve_options(const SolveOptions& options) {
  check_tolerance(options.tolerance);
  index_of_name("solver", options.solver, solver_names());
  if (options.max_iterations < 1) throw InputError("the limit on iterations must be positive");
  if (options.batch < 0 || options.batch > max_batch) {
    throw InputError(fmt::format("the batch must be from 1 to {}, or 0 for automatic, not {}",
                                 max_batch, options.batch));
  }
}

SolveResult summarise(const std::vector<SolveResult>& results) {
  if (results.empty()) throw InputError("there are no results to summarise");
  // The advice must hold for all, and a solve that was not tried has nothing to tell.
  const auto severity = [](const SolveResult& r) {
    return std::tuple(!r.certified, r.attainable_tolerance.value_or(0), r.matvecs > 0,
                      r.residual_bound.value_or(INFINITY));
  };
  SolveResult all = *std::max_element(results.begin(), results.end(),
                                      [&](const SolveResult& one, const SolveResult& other) {
                                        return severity(one) < severity(other);
                                      });
  all.signs = 0;
  all.matvecs = 0;
  all.preconditioner_matvecs = 0;
  for (const SolveResult& one : results) {
    all.residual_bound = all.residual_bound && one.residual_bound
                             ? std::max(all.residual_bound, one.residual_bound)
                             : std::nullopt;
    all.iterations = std::max(all.iterations, one.iterations);
    all.batch = std::max(all.batch, one.batch);
    all.signs += one.signs;
    all.matvecs += one.matvecs;
    all.preconditioner_matvecs += one.preconditioner_matvecs;
  }
  return all;
}

std::vector<std::vector<SolveResult>> solve_all(OverlapOperator& d,
                                                const std::vector<double>& masses,
                                                const Sources& sources, const SolutionSink& sink,
                                                const SolveOptions& options) {
  const PhaseRegion region(Phase::iteration);
  check_solve_options(options);
  for (const double mass : masses) check_mass(mass);
  if (masses.empty() || sources.count < 1) throw InputError("a solve needs a mass and a source");
  return detail::solve_in_batches(d, masses, sources, sink, options);
}

SolveResult solve(OverlapOperator& d, const Vector& x, const Vector& b,
                  const SolveOptions& options) {
  const VectorSpace& space = d.space();
  if (space.comm.any(x.data() == b.data() || x.size() != b.size() ||
                     static_cast<Index>(x.size()) != space.size)) {
    throw InputError("solve() takes two distinct vectors of the operator");
  }
  const auto keep = [&](int, int, const Vector& solution) { Kokkos::deep_copy(x, solution); };
  return solve_all(d, {d.mass()}, {1, [&](int) { return space.copy_of(b); }}, keep, options)[0][0];
}

}  // namespace minioverlap
