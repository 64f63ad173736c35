#include "minioverlap/overlap/solve.hpp"

#include <fmt/core.h>

#include <deque>
#include <tuple>

#include "extras/overlap/certificate.hpp"
#include "extras/overlap/mass_guess.hpp"
#include "extras/overlap/passes.hpp"
#include "extras/overlap/solve_plan.hpp"
#include "extras/overlap/zero_mass.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {
namespace {

using detail::System;

/// One source on its way through the masses.
struct Seat {
  int source;
  Vector b;
  WideNorm norm;
  std::vector<detail::Guide> guides{};
  /// How many guides there have been.
  int solved = 0;
};

/// Takes batches of sources through all masses.
class Campaign {
 public:
  Campaign(OverlapOperator& d, const std::vector<double>& masses, int sources,
           const SolutionSink& sink, const SolveOptions& options)
      : results(masses.size(), std::vector<SolveResult>(sources)),
        plan(d.wilson(), static_cast<int>(masses.size()), sources, options),
        d_(d),
        masses_(masses),
        sink_(sink),
        options_(options),
        workspaces_(plan.allocate(d.space())) {}

  void solve_mass(int mass, std::vector<Seat>& seats) {
    if (failed_mass_ && *failed_mass_ != mass) {
      for (const Seat& seat : seats) {
        results[mass][seat.source].message =
            fmt::format("not tried, since the solve at mass {} failed", masses_[*failed_mass_]);
      }
      return;
    }
    std::deque<System> systems;
    detail::Systems all, resumed;
    for (std::size_t i = 0; i < seats.size(); ++i) {
      const Vector x = workspaces_[i].vector(plan.slot_of_solution(seats[i].solved));
      System& system = systems.emplace_back(d_, options_, masses_[mass],
                                            SolveProgress{0, 0, 0, seats[i].source, mass},
                                            seats[i].b, x, workspaces_[i]);
      all.push_back(&system);
      system.result.batch = static_cast<int>(seats.size());
      if (!is_worth_solving(system, seats[i].norm)) continue;
      if (!system.load()) {
        detail::start_from_guides(system, seats[i].guides);
      } else if (system.is_open()) {
        resumed.push_back(&system);
      }
    }
    detail::certify(resumed);
    for (const System* system : resumed) system->save();
    detail::run_passes(all, plan.depth);
    for (std::size_t i = 0; i < seats.size(); ++i) deliver(mass, seats[i], systems[i]);
  }

  std::vector<std::vector<SolveResult>> results;
  const detail::SolvePlan plan;

 private:
  /// If not, it settles the result.
  bool is_worth_solving(System& system, const WideNorm& norm) {
    if (norm.magnitude == 0) {
      system.result.certified = true;
      system.result.residual_bound = 0;
    } else if (norm.rest == 0) {
      system.fail("the source holds NaN or infinity");
    } else if (system.mass == 0 && options_.check_zero_modes) {
      const Index signs = d_.signs();
      const Index matvecs = d_.matvecs();
      if (!objection_) objection_ = detail::zero_mode_objection(d_, options_.tolerance);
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
    const double granule = std::numeric_limits<double>::denorm_min() / norm.magnitude / norm.rest;
    *result.residual_bound += granule * std::sqrt(2. * static_cast<double>(d_.space().dimension));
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

  void deliver(int mass, Seat& seat, const System& system) {
    SolveResult& result = results[mass][seat.source] = system.result;
    if (result.certified) {
      ++seat.solved;
      seat.guides.push_back({system.mass, system.x});
      if (seat.solved > plan.guides) seat.guides.erase(seat.guides.begin());
    }
    const Vector x = d_.space().copy_of(system.x);
    restore_scale(x, seat.norm, result);
    if (!result.certified && options_.stop_at_failure) failed_mass_ = mass;
    if (sink_) sink_(mass, seat.source, x);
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
  Campaign campaign(d, masses, sources.count, sink, options);
  for (int next = 0; next < sources.count;) {
    std::vector<Seat> seats;
    for (; next < sources.count && static_cast<int>(seats.size()) < campaign.plan.batch; ++next) {
      const Vector b = sources.make(next);
      if (space.comm.any(static_cast<Index>(b.size()) != space.size)) {
        throw InputError("a source does not have the size of the operator's vectors");
      }
      seats.push_back({next, b, space.normalise(b)});
    }
    for (const int mass : detail::order_of_masses(masses)) campaign.solve_mass(mass, seats);
  }
  return campaign.results;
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
