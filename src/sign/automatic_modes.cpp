#include "sign/automatic_modes.hpp"

#include <algorithm>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {
namespace {

/// The size of the first set of modes, and the factor by which each further one is larger.
constexpr int mode_growth = 4;
constexpr int most_automatic_modes = 64;
/// They are as exact as can be, for a source may lie wholly on them.
constexpr double automatic_mode_tolerance = 2e-14;
/// They help only if b/a, and the tolerance over a matvec's relative rounding, are at least this.
constexpr double least_ratio_for_modes = 100;
constexpr double least_tolerance_for_modes = 100;

}  // namespace

bool more_modes_could_help(const SignTask& task) {
  const SignResult& result = task.result;
  if (!task.options.deflate_as_needed || !failed_through_rounding(result) || !result.ritz_range) {
    return false;
  }
  const HermitianOperator& q = task.q.unscaled();
  const bool has_low_modes = result.ritz_range->ratio() > least_ratio_for_modes;
  const bool least_is_not_zero =
      result.ritz_range->lower > 4 * singular_roundings * q.rounding_error();
  const bool tolerance_is_within_reach =
      task.options.tolerance > least_tolerance_for_modes * q.rounding_error() / q.norm_bound();
  return has_low_modes && least_is_not_zero && tolerance_is_within_reach;
}

std::optional<MeasuredModes> find_more_modes(SignTask& task, int modes_at_hand) {
  const HermitianOperator& q = task.q.unscaled();
  const int most_possible = static_cast<int>(std::min<Index>(q.space().dimension, max_modes));
  const int count = std::min(mode_growth * std::max(modes_at_hand, 1), most_possible);
  const int vectors = least_vectors_for_low_modes(count);
  LowModeOptions options;
  options.tolerance = automatic_mode_tolerance;
  // Measuring the modes takes one more matvec for each.
  options.max_matvecs = task.options.max_matvecs - task.q.matvecs() - count;
  if (count <= modes_at_hand || count > most_automatic_modes || options.max_matvecs < 1 ||
      MemoryPlan(q.space()).vectors(vectors) < vectors) {
    return std::nullopt;
  }

  const LowModes found = find_low_modes(q, count, options);
  MeasuredModes measured(q, found.vectors);
  task.count_mode_matvecs(found.matvecs + measured.modes().matvecs);
  if (!found.converged) return std::nullopt;
  return measured;
}

}  // namespace minioverlap::detail
