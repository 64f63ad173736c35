#include "minioverlap/overlap/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "core/views.hpp"
#include "linalg/underflow.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/index.hpp"
#include "overlap/system.hpp"

namespace minioverlap {
namespace detail {
namespace {

/// An inner solve seldom takes more steps than the first; the second is the least that will do.
constexpr int best_depth = 8;
constexpr int least_depth = 2;
/// More solutions than these add little to the start for another mass.
constexpr int most_kept = 9;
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
  const double telling = telling_residual(system);
  return residual > telling ? telling / 2 : 0;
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

/// Names a mass with which the tolerance can be met in spite of zero modes.
std::string advise_mass(double tolerance) {
  // x may be 1 / mass long, and its sign can be certified to about this.
  constexpr double safe_sign_tolerance = 0.99e-12;
  double advised = 0.1;
  for (const double mass : {0.01, 0.001}) {
    if (mass * tolerance >= safe_sign_tolerance) advised = mass;
  }
  return fmt::format("give a larger mass, such as {}", advised);
}

void fail_as_stagnant(System& system, double bound) {
  std::string message = fmt::format("the solve stagnates at a residual of {:.2e}", bound);
  if (system.mass < nearly_massless) {
    message += fmt::format(": at mass {} D is singular if the field has zero modes; {}",
                           system.mass, advise_mass(system.options.tolerance));
  }
  system.fail(message);
}

void assess_pass(System& system) {
  if (!system.is_open()) return;
  const double before = std::exchange(system.reached, system.space.norm(system.residual));
  const double bound = *system.result.residual_bound;
  if (system.at_limit()) {
    system.fail(fmt::format("the residual's bound is still {:.2e} at the limit of {} iterations",
                            bound, system.options.max_iterations));
  } else if ((system.stagnates() || !(system.reached < least_pass_reduction * before)) &&
             !system.stop_relaxing()) {
    fail_as_stagnant(system, bound);
  }
}

/// Runs passes of the options' solver until every system is certified or has failed.
void run_passes(Systems systems, bool nested, int depth) {
  const auto is_over = [](const System* system) { return !system->is_open(); };
  for (System* system : systems) system->preconditioned = nested;

  while (!boost::remove_erase_if(systems, is_over).empty()) {
    Systems moving;
    for (System* system : systems) {
      const double residual = system->space.norm(system->residual);
      system->target = next_target(*system, residual);
      system->restart_from(residual);
      system->result.residual_bound.reset();
      Kokkos::deep_copy(ExecutionSpace(), system->r, system->residual);
      if (residual > system->target && !system->at_limit()) moving.push_back(system);
    }
    if (nested) {
      gcr_pass(moving, depth);
    } else {
      for (System* one : moving) one->options.solver == "cgne" ? cgne_pass(*one) : sumr_pass(*one);
    }
    for (System* system : moving) {
      if (system->is_open() && !(system->space.norm(system->correction) < longest_solution)) {
        fail_as_stagnant(*system, system->best());
      }
    }

    boost::remove_erase_if(systems, is_over);
    certify(systems);
    for (System* system : systems) {
      assess_pass(*system);
      if (system->result.message.empty()) system->save();
    }
  }
}

/// How the solves divide the memory that the signs leave them. Each source of a batch has a
/// workspace, with the slots of its passes and then those of its solutions.
struct SolvePlan {
  SolvePlan(const WilsonOperator& q, int masses, int sources, const SolveOptions& options)
      : nested(uses_gcr(q, options)), kept(std::min(masses - 1, most_kept)) {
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
    return std::max(nested ? gcr_slots(depth) : 0,
                    System::first_free_slot + std::max(short_recurrence_slots, 2 * kept));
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
                       advise_mass(tolerance));
  }
  return fmt::format("at mass 0, D is singular: the field has {} zero modes; {}", count,
                     advise_mass(tolerance));
}

/// One source on its way through the masses.
struct RightHandSide {
  int source;
  Vector b;
  WideNorm norm;
  std::vector<Solution> solutions{};
  /// How many there have been, kept or not.
  int solved = 0;
};

/// Takes batches of sources through all masses.
class BatchSolver {
 public:
  BatchSolver(OverlapOperator& d, const std::vector<double>& masses, const Sources& sources,
              const SolutionSink& sink, const SolveOptions& options)
      : d_(d), masses_(masses), sources_(sources), sink_(sink), options_(options) {
    for (Workspace& workspace : workspaces_) {
      workspace.reserve(plan_.slots());
      // Memory that is not yet written would look free to the signs.
      for (int i = 0; i < plan_.slots(); ++i) Kokkos::deep_copy(workspace.vector(i), 0.);
    }
  }

  /// Returns results[mass][source].
  std::vector<std::vector<SolveResult>> run() {
    const VectorSpace& space = d_.space();
    for (int next = 0; next < sources_.count;) {
      std::vector<RightHandSide> sides;
      for (; next < sources_.count && static_cast<int>(sides.size()) < plan_.batch; ++next) {
        const Vector b = sources_.make(next);
        if (space.comm.any(static_cast<Index>(b.size()) != space.size)) {
          throw InputError("a source does not have the size of the operator's vectors");
        }
        sides.push_back({next, b, space.normalise(b)});
      }
      for (const int mass : order_of_masses(masses_)) solve_mass(mass, sides);
    }
    return results_;
  }

 private:
  void solve_mass(int mass, std::vector<RightHandSide>& sides) {
    if (failed_mass_ && *failed_mass_ != mass) {
      for (const RightHandSide& side : sides) {
        results_[mass][side.source].message =
            fmt::format("not tried, since the solve at mass {} failed", masses_[*failed_mass_]);
      }
      return;
    }
    std::deque<System> systems;
    Systems all, resumed;
    for (std::size_t i = 0; i < sides.size(); ++i) {
      const Vector x = workspaces_[i].vector(plan_.slot_of_solution(sides[i].solved));
      System& system = systems.emplace_back(d_, options_, masses_[mass],
                                            SolveProgress{0, 0, 0, sides[i].source, mass},
                                            sides[i].b, x, workspaces_[i]);
      all.push_back(&system);
      system.result.batch = static_cast<int>(sides.size());
      if (!is_worth_solving(system, sides[i].norm)) continue;
      if (!system.load()) {
        start_from_solutions(system, sides[i].solutions);
      } else if (system.is_open()) {
        resumed.push_back(&system);
      }
    }
    certify(resumed);
    for (const System* system : resumed) system->save();
    run_passes(all, plan_.nested, plan_.depth);
    for (std::size_t i = 0; i < sides.size(); ++i) deliver(mass, sides[i], systems[i]);
  }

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
        underflow_error(d_.space(), norm, inspect_arithmetic(d_.space().comm));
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
    SolveResult& result = results_[mass][side.source] = system.result;
    if (result.certified) {
      ++side.solved;
      side.solutions.push_back({system.mass, system.x});
      if (side.solved > plan_.kept) side.solutions.erase(side.solutions.begin());
    }
    const Vector x = d_.space().copy_of(system.x);
    restore_scale(x, side.norm, result);
    if (!result.certified && options_.stop_at_failure) failed_mass_ = mass;
    if (sink_) sink_(mass, side.source, x);
  }

  OverlapOperator& d_;
  const std::vector<double>& masses_;
  const Sources& sources_;
  const SolutionSink& sink_;
  const SolveOptions& options_;
  const SolvePlan plan_{d_.wilson(), static_cast<int>(masses_.size()), sources_.count, options_};
  std::vector<Workspace> workspaces_ = std::vector(plan_.batch, Workspace(d_.space()));
  std::vector<std::vector<SolveResult>> results_ =
      std::vector(masses_.size(), std::vector<SolveResult>(sources_.count));
  std::optional<std::string> objection_;
  std::optional<int> failed_mass_;
};

}  // namespace
}  // namespace detail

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
  return detail::BatchSolver(d, masses, sources, sink, options).run();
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
