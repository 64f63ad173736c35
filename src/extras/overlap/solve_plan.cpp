#include "extras/overlap/solve_plan.hpp"

#include "extras/overlap/passes.hpp"
#include "kernels/target.hpp"
#include "minioverlap/linalg/memory_plan.hpp"

namespace minioverlap::detail {
namespace {

/// An inner solve seldom takes more steps than the first; the second is the least that will do.
constexpr int best_depth = 8;
constexpr int least_depth = 2;
/// More solutions than these add little to the start for another mass.
constexpr int most_guides = 9;

}  // namespace

SolvePlan::SolvePlan(const WilsonOperator& q, int masses, int sources, const SolveOptions& options)
    : depth(best_depth), guides(std::min(masses - 1, most_guides)), nested_(uses_gcr(q, options)) {
  int widest = options.batch > 0 ? std::min(options.batch, sources) : sources;
  if (widest > 1 && options.batch == 0) widest = std::min(widest, q.best_batch());
  const int fit = MemoryPlan(q.space()).vectors_beside_signs(Index{widest} * vectors_for_source());
  widest = std::clamp(fit / vectors_for_source(), 1, widest);
  const int rounds = (sources + widest - 1) / widest;
  batch = (sources + rounds - 1) / rounds;
  while (depth > least_depth && vectors_for_source() > fit) guides = std::min(guides, --depth);
}

int SolvePlan::pass_slots() const {
  return std::max(nested_ ? gcr_slots(depth) : 0,
                  System::first_free_slot + std::max(short_recurrence_slots, guides));
}

std::vector<Workspace> SolvePlan::allocate(const VectorSpace& space) const {
  std::vector<Workspace> workspaces(batch, Workspace(space));
  const int slots = pass_slots() + guides + 1;
  for (Workspace& workspace : workspaces) {
    workspace.reserve(slots);
    // Memory that is not yet written would look free to the signs.
    for (int slot = 0; slot < slots; ++slot) Kokkos::deep_copy(Queue(), workspace.vector(slot), 0.);
  }
  return workspaces;
}

}  // namespace minioverlap::detail
