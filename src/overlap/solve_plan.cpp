#include "overlap/solve_plan.hpp"

#include <algorithm>

#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "overlap/nested_gcr.hpp"
#include "overlap/short_recurrences.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

namespace {

/// An inner solve seldom takes more steps than the first; the second is the least that will do.
constexpr int best_depth = 8;
constexpr int least_depth = 2;
/// More solutions than these add little to the start for another mass.
constexpr int most_kept = 9;

}  // namespace

SolvePlan::SolvePlan(const WilsonOperator& q, int masses, int sources, const SolveOptions& options)
    : nested(uses_gcr(q, options)), kept(std::min(masses - 1, most_kept)), depth(best_depth) {
  int widest = options.batch > 0 ? std::min(options.batch, sources) : sources;
  if (widest > 1 && options.batch == 0) widest = std::min(widest, q.best_batch());
  // The source itself lies outside the workspace.
  const auto vectors_per_source = [&] { return slots() + 1; };
  const int room = MemoryPlan(q.space()).vectors_beside_signs(Index{widest} * vectors_per_source());
  widest = std::clamp(room / vectors_per_source(), 1, widest);

  // The batches are made as even as their number allows.
  const int batches = (sources + widest - 1) / widest;
  batch = (sources + batches - 1) / batches;
  while (depth > least_depth && vectors_per_source() > room) {
    --depth;
    kept = std::min(kept, depth);
  }
}

int SolvePlan::pass_slots() const {
  // A start from the kept solutions takes two slots for each.
  const int without_gcr = System::first_free_slot + std::max(short_recurrence_slots, 2 * kept);
  return nested ? std::max(gcr_slots(depth), without_gcr) : without_gcr;
}

}  // namespace minioverlap::detail
