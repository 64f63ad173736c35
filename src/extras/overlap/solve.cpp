#include "minioverlap/overlap/solve.hpp"

#include <fmt/core.h>

#include <deque>
#include <numeric>
#include <tuple>

#include "core/arithmetic.hpp"
#include "extras/overlap/passes.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/overlap/index.hpp"

namespace minioverlap {
namespace {

using detail::System;

/// An inner solve seldom takes more steps than the first; the second is the least that will do.
constexpr int best_depth = 8;
constexpr int least_depth = 2;
/// More solutions than these add little to the start for another mass.
constexpr int most_kept = 9;

/// How the solves divide the memory that the signs leave them. Each source of a batch has a
/// workspace, with the slots of its passes and then those of its solutions.
struct SolvePlan {
  SolvePlan(const WilsonOperator& q, int masses, int sources, const SolveOptions& options)
      : nested(detail::uses_gcr(q, options)), kept(std::min(masses - 1, most_kept)) {
    int widest = options.batch > 0 ? std::min(options.batch, sources) : sources;
    if (widest > 1 && options.batch == 0) widest = std::min(widest, q.best_batch());
    const auto with_source = [&] { return slots() + 1; };
    const int fit = MemoryPlan(q.space()).vectors_beside_signs(Index{widest} * with_source());
    widest = std::clamp(fit / with_source(), 1, widest);
    const int rounds = (sources + widest - 1) / widest;
    batch = (sources + rounds - 1) / rounds;
    while (depth > least_depth && with_source() > fit) kept = std::min(kept, --depth);
  }

  int pass_slots() const {
    return std::max(nested ? detail::gcr_slots(depth) : 0,
                    System::first_free_slot + std::max(detail::short_recurrence_slots, 2 * kept));
  }
  int slots() const { return pass_slots() + kept + 1; }
  /// The kept solutions and the one under way take turns in their slots.
  int slot_of_solution(int number) const { return pass_slots() + number % (kept + 1); }

  bool nested;
  /// The solutions that are kept to start other masses from.
  int kept;
  int batch = 1;
  /// The directions that the inner level of GCR holds.
  int depth = best_depth;
};

/// As places in the list. The lightest comes first, since it is the first to fail. The others
/// descend, so that the dearest have the most solutions to start from.
std::vector<int> order_of_masses(const std::vector<double>& masses) {
  std::vector<int> order(masses.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return masses[i] > masses[j]; });
  if (!order.empty()) std::rotate(order.begin(), order.end() - 1, order.end());
  return order;
}

/// Why D(0) cannot be inverted, or nothing.
std::string zero_mode_objection(OverlapOperator& d, double tolerance) {
  const IndexResult found = find_index(d);
  const std::size_t count = found.positive.zero_modes.size() + found.negative.zero_modes.size();
  if (found.index && count == 0) return "";
  if (count == 0) {
    return fmt::format("at mass 0, D may have zero modes; {}; or {}", found.message,
                       detail::advise_mass(tolerance));
  }
  return fmt::format("at mass 0, D is singular: the field has {} zero modes; {}", count,
                     detail::advise_mass(tolerance));
}

/// One source on its way through the masses.
struct RightHandSide {
  int source;
  Vector b;
  WideNorm norm;
  std::vector<detail::Solution> solutions{};
  /// How many there have been, kept or not.
  int solved = 0;
};

/// Takes batches of sources through all masses.
class BatchSolver {
 public:
  BatchSolver(OverlapOperator& d, const std::vector<double>& masses, int sources,
              const SolutionSink& sink, const SolveOptions& options)
      : results(masses.size(), std::vector<SolveResult>(sources)),
        plan(d.wilson(), static_cast<int>(masses.size()), sources, options),
        d_(d),
        masses_(masses),
        sink_(sink),
        options_(options),
        workspaces_(plan.batch, Workspace(d.space())) {
    for (Workspace& workspace : workspaces_) {
      workspace.reserve(plan.slots());
      // Memory that is not yet written would look free to the signs.
      for (int i = 0; i < plan.slots(); ++i) Kokkos::deep_copy(workspace.vector(i), 0.);
    }
  }

  void solve_mass(int mass, std::vector<RightHandSide>& sides) {
    if (failed_mass_ && *failed_mass_ != mass) {
      for (const RightHandSide& side : sides) {
        results[mass][side.source].message =
            fmt::format("not tried, since the solve at mass {} failed", masses_[*failed_mass_]);
      }
      return;
    }
    std::deque<System> systems;
    detail::Systems all, resumed;
    for (std::size_t i = 0; i < sides.size(); ++i) {
      const Vector x = workspaces_[i].vector(plan.slot_of_solution(sides[i].solved));
      System& system = systems.emplace_back(d_, options_, masses_[mass],
                                            SolveProgress{0, 0, 0, sides[i].source, mass},
                                            sides[i].b, x, workspaces_[i]);
      all.push_back(&system);
      system.result.batch = static_cast<int>(sides.size());
      if (!is_worth_solving(system, sides[i].norm)) continue;
      if (!system.load()) {
        detail::start_from_solutions(system, sides[i].solutions);
      } else if (system.is_open()) {
        resumed.push_back(&system);
      }
    }
    detail::certify(resumed);
    for (const System* system : resumed) system->save();
    detail::run_passes(all, plan.depth);
    for (std::size_t i = 0; i < sides.size(); ++i) deliver(mass, sides[i], systems[i]);
  }

  std::vector<std::vector<SolveResult>> results;
  const SolvePlan plan;

 private:
  /// If not, it settles the result.
  bool is_worth_solving(System& system, const WideNorm& norm) {
    if (norm.magnitude == 0) {
      system.result.certified = true;
      system.result.residual_bound = 0;
    } else if (norm.rest == 0) {
      system.fail(std::isfinite(norm.magnitude)
                      ? "the source is lost, since the arithmetic flushes subnormals: scale it up"
                      : "the source holds NaN or infinity");
    } else if (system.mass == 0 && options_.check_zero_modes) {
      const Index signs = d_.signs();
      const Index matvecs = d_.matvecs();
      if (!objection_) objection_ = zero_mode_objection(d_, options_.tolerance);
      system.result.signs = d_.signs() - signs;
      system.result.matvecs = d_.matvecs() - matvecs;
      system.fail(*objection_);
    }
    return system.is_open();
  }

  /// Gives x the scale of its source, where it may overflow or be rounded as subnormal numbers are.
  void restore_scale(const Vector& x, const WideNorm& norm, SolveResult& result) const {
    if (norm.rest == 0) return;
    norm.restore(x);
    if (!result.certified) return;
    *result.residual_bound +=
        detail::underflow_error(d_.space(), norm, detail::inspect_arithmetic(d_.space().comm));
    if (!std::isfinite(d_.space().max_abs(x))) {
      result.residual_bound.reset();
      result.message = "the solution overflows; scale the source down";
    } else if (*result.residual_bound > options_.tolerance) {
      result.message = fmt::format(
          "the solution underflows, which leaves a residual of {:.2e}; scale the source up",
          *result.residual_bound);
    }
    result.certified = result.message.empty();
  }

  void deliver(int mass, RightHandSide& side, const System& system) {
    SolveResult& result = results[mass][side.source] = system.result;
    if (result.certified) {
      ++side.solved;
      side.solutions.push_back({system.mass, system.x});
      if (side.solved > plan.kept) side.solutions.erase(side.solutions.begin());
    }
    const Vector x = d_.space().copy_of(system.x);
    restore_scale(x, side.norm, result);
    if (!result.certified && options_.stop_at_failure) failed_mass_ = mass;
    if (sink_) sink_(mass, side.source, x);
  }

  OverlapOperator& d_;
  const std::vector<double>& masses_;
  const SolutionSink& sink_;
  const SolveOptions& options_;
  std::vector<Workspace> workspaces_;
  std::optional<std::string> objection_;
  std::optional<int> failed_mass_;
};

}  // namespace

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
  const auto badness = [](const SolveResult& r) {
    return std::tuple(!r.certified, r.attainable_tolerance.value_or(0), r.matvecs > 0,
                      r.residual_bound.value_or(INFINITY));
  };
  SolveResult all = *std::max_element(results.begin(), results.end(),
                                      [&](const SolveResult& one, const SolveResult& other) {
                                        return badness(one) < badness(other);
                                      });
  all.signs = all.matvecs = all.preconditioner_matvecs = 0;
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
  const VectorSpace& space = d.space();
  BatchSolver solver(d, masses, sources.count, sink, options);
  for (int next = 0; next < sources.count;) {
    std::vector<RightHandSide> sides;
    for (; next < sources.count && static_cast<int>(sides.size()) < solver.plan.batch; ++next) {
      const Vector b = sources.make(next);
      if (space.comm.any(static_cast<Index>(b.size()) != space.size)) {
        throw InputError("a source does not have the size of the operator's vectors");
      }
      sides.push_back({next, b, space.normalise(b)});
    }
    for (const int mass : order_of_masses(masses)) solver.solve_mass(mass, sides);
  }
  return solver.results;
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
