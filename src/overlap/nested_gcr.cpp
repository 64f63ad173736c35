#include "overlap/nested_gcr.hpp"

#include <algorithm>
#include <boost/range/algorithm_ext/erase.hpp>
#include <deque>
#include <vector>

#include "core/views.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "overlap/gcr.hpp"
#include "overlap/preconditioner.hpp"
#include "overlap/short_recurrences.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {
namespace {

/// What an inner solve leaves of its residual, and of the pass's target if that is more.
constexpr double inner_reduction = 0.03;
constexpr double inner_share_of_target = 0.7;
/// A sign's bound is well above its error, so it may exceed the target that it serves by so much.
constexpr double inner_sign_slack = 8;
constexpr double outer_sign_slack = 12;
/// A pass is short, so the outer level has no use for more directions.
constexpr int most_outer_depth = 3;
/// An inner solve ends after so many steps for each direction that it can hold.
constexpr int inner_steps_per_depth = 2;
/// If an outer step leaves more of the residual, the preconditioner does not suit this field, or
/// there is no solution.
constexpr double stalled_reduction = 0.7;
/// Below this mass the cause is a zero mode, which rough signs would blur for SUMR too. On a field
/// of constant flux, strict signs take 0.6 of the matvecs at mass 3e-4, and 1.15 at this one.
constexpr double least_relaxed_mass = 1e-3;

constexpr int inner_r_slot = System::first_free_slot + WilsonPreconditioner::slots;
constexpr int outer_slot = inner_r_slot + 1;
int outer_depth(int depth) { return std::min(depth, most_outer_depth); }

/// Both levels, for one system.
struct NestedGcr {
  System& system;
  int depth;
  Gcr outer{system, outer_slot, outer_depth(depth)};
  Gcr inner{system, outer_slot + 2 * outer_depth(depth), depth};
  Vector inner_r = system.workspace.vector(inner_r_slot);
  double residual = system.space.norm(system.r);
  double inner_residual = 0;
  double inner_target = 0;
  bool may_continue = true;
};
using Solvers = std::vector<NestedGcr*>;

/// Solves D p = r roughly, for the outer level's next search direction p.
void inner_solve(Solvers solvers, const WilsonPreconditioner& preconditioner) {
  for (NestedGcr* solver : solvers) {
    Kokkos::deep_copy(ExecutionSpace(), solver->outer.direction(), 0.);
    Kokkos::deep_copy(ExecutionSpace(), solver->inner_r, solver->system.r);
    solver->inner.forget();
    solver->inner_residual = solver->residual;
    solver->inner_target =
        std::max(inner_reduction * solver->residual, inner_share_of_target * solver->system.target);
  }
  while (!solvers.empty()) {
    std::vector<WilsonPreconditioner::Application> applications;
    std::vector<OverlapMatvec> matvecs;
    for (NestedGcr* solver : solvers) {
      System& system = solver->system;
      applications.push_back(
          {solver->inner.direction(), solver->inner_r, solver->inner_residual, system.workspace});
      system.result.matvecs += preconditioner.degree();
      system.result.preconditioner_matvecs += preconditioner.degree();
      const double wanted = inner_sign_slack * solver->inner_target / solver->inner_residual;
      matvecs.push_back({&system, solver->inner.image(), solver->inner.direction(),
                         system.relaxed_tolerance(wanted)});
    }
    preconditioner.apply(applications);
    apply_to_batch_or_fail(matvecs);
    boost::remove_erase_if(solvers, [&](NestedGcr* solver) {
      if (!solver->system.is_unfinished()) return true;
      solver->inner_residual = solver->inner.step(solver->outer.direction(), solver->inner_r);
      solver->may_continue = solver->system.record_step(solver->inner_residual);
      return !solver->may_continue || solver->inner_residual <= solver->inner_target ||
             solver->inner.steps() == inner_steps_per_depth * solver->depth;
    });
  }
}

/// Steps along those directions, and removes the solvers whose pass is over from the list.
void outer_step(Solvers& solvers) {
  std::vector<OverlapMatvec> matvecs;
  boost::remove_erase_if(solvers, [&](NestedGcr* solver) {
    System& system = solver->system;
    if (!system.is_unfinished()) return true;
    const Vector direction = solver->outer.direction();
    // The sign that certifies the pass does the work of its last outer step.
    if (solver->inner_residual <= system.target) {
      axpby(1, direction, 1, system.correction);
      return true;
    }
    const double wanted = outer_sign_slack * system.target / system.space.norm(direction);
    matvecs.push_back(
        {&system, solver->outer.image(), direction, system.relaxed_tolerance(wanted)});
    return false;
  });
  apply_to_batch_or_fail(matvecs);
  boost::remove_erase_if(solvers, [](NestedGcr* solver) {
    System& system = solver->system;
    if (!system.is_unfinished()) return true;
    const double before = solver->residual;
    solver->residual = solver->outer.step(system.correction, system.r);
    system.restart_from(solver->residual);
    system.save();
    if (solver->residual <= system.target || system.at_limit()) return true;
    system.preconditioned = solver->residual <= stalled_reduction * before;
    return !solver->may_continue || !system.preconditioned;
  });
}

}  // namespace

bool uses_gcr(const WilsonOperator& q, const SolveOptions& options) {
  return options.solver == "gcr" && WilsonPreconditioner(q, 0).is_useful();
}

int gcr_slots(int depth) { return outer_slot + 2 * (outer_depth(depth) + depth); }

void gcr_pass(const Systems& systems, int depth) {
  if (systems.empty()) return;
  const WilsonPreconditioner preconditioner(systems[0]->d.wilson(), systems[0]->mass);
  std::deque<NestedGcr> all;
  Solvers solvers;
  for (System* system : systems) {
    if (!system->preconditioned) continue;
    all.push_back(NestedGcr{*system, depth});
    solvers.push_back(&all.back());
  }
  while (!solvers.empty()) {
    inner_solve(solvers, preconditioner);
    outer_step(solvers);
  }
  // SUMR takes over where the preconditioner has not helped.
  for (System* system : systems) {
    if (system->preconditioned || !system->is_unfinished()) continue;
    if (system->mass < least_relaxed_mass) system->stop_relaxing();
    sumr_pass(*system);
  }
}

}  // namespace minioverlap::detail
