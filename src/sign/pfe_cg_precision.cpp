#include "sign/pfe_cg_precision.hpp"

#include <algorithm>
#include <vector>

#include "core/agreement.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "sign/work.hpp"

namespace minioverlap::detail {
namespace {

/// Whether the rounding of all later steps in single precision should fit in a small share of the
/// tolerance. Collective.
bool can_afford_single_precision(const PfeCgRun& run) {
  const ScaledOperator& q = run.attempt.problem->q;
  if (!run.attempt.plan.allow_single_precision || q.single() == nullptr) return false;

  const Bidiagonal& scalars = run.cg.scalars();
  const auto fits = [&](double amplification) {
    const double relative_rounding = q.rounding_error<float>() / q.norm_bound();
    return amplification * relative_rounding * scalars.residual() <=
           single_precision_share * run.options().tolerance;
  };
  if (!fits(least_amplification)) return false;
  // The rate comes from pow(), which may round differently on other ranks.
  return from_rank_zero(q.space().comm, [&] {
    const double rate = std::min(scalars.recent_rate(), slowest_rate);
    return fits(amplification_for_each_step / (1 - rate));
  });
}

}  // namespace

void convert_to_single_precision_if_affordable(PfeCgBatch& batch) {
  const std::vector<PfeCgRun*> running = batch.running();
  const PfeCgRun& first = *running[0];
  // On a device, Lanczos may already have queued further steps in double precision.
  const bool lanczos_is_ahead = batch.lanczos().steps() != 2 * first.cg.scalars().steps();
  if (first.used_single_precision || lanczos_is_ahead) return;
  for (const PfeCgRun* run : running) {
    if (!can_afford_single_precision(*run)) return;
  }

  for (PfeCgRun* run : running) {
    run->cg.convert_to_single_precision();
    run->used_single_precision = true;
  }
  batch.lanczos().use_single_precision();
}

}  // namespace minioverlap::detail
