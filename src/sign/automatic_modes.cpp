#include "sign/automatic_modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/sign/failures.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/deflation.hpp"
#include "sign/mode_bounds.hpp"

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

std::optional<MeasuredModes> find_next_set_of_modes(SignTask& task, int modes_at_hand) {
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

/// Whether rounding rules out the task's tolerance with these orthonormal modes, and with any more.
/// That is certain if modes that can never be deflated are too much for Lanczos, whose allowance
/// for rounding is at least a matvec's rounding times | |Q|^-1 v |. The task's message then says
/// so.
bool give_up_if_hopeless(SignTask& task, const MeasuredModes& measured) {
  const HermitianOperator& q = measured.q();
  const LowModes& modes = measured.modes();
  const double tolerance = task.options.tolerance;
  const DenseMatrix parts = modes.vectors.inner(Block::of(q.space(), task.source));

  Interval moduli = *task.result.ritz_range;
  double squared_allowance = 0;
  for (int i = 0; i < modes.count(); ++i) {
    const double modulus =
        std::abs(modes.eigenvalues[i]) + modes.residuals[i] + residual_rounding(measured, i);
    moduli.lower = std::min(moduli.lower, modulus);
    const double part = std::sqrt(std::norm(parts(i, 0)));
    if (part * least_sign_error(measured, i) <= deflation_share * tolerance) continue;
    const double allowance = part * q.rounding_error() / modulus;
    squared_allowance += allowance * allowance;
  }
  const double allowance = std::sqrt(squared_allowance);
  if (allowance <= tolerance) return false;

  task.result.failure = SignFailure::singular;
  task.result.message = ill_conditioned_message(
      moduli, fmt::format("even with --deflate the tolerance must be above {:.1e}, unless those "
                          "eigenvalues are moved away from zero",
                          allowance));
  return true;
}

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

std::optional<MeasuredModes> find_more_modes(std::vector<SignTask*>& tasks, int modes_at_hand) {
  while (true) {
    std::optional<MeasuredModes> found = find_next_set_of_modes(*tasks[0], modes_at_hand);
    if (!found) return std::nullopt;
    const auto is_hopeless = [&](SignTask* task) { return give_up_if_hopeless(*task, *found); };
    tasks.erase(std::remove_if(tasks.begin(), tasks.end(), is_hopeless), tasks.end());
    if (tasks.empty()) return std::nullopt;

    // If even the last mode lies below the Ritz value at which the method has failed, further ones
    // are likely to. Finding those costs less than another run that fails.
    const LowModes& modes = found->modes();
    const bool too_few =
        std::abs(modes.eigenvalues.back()) < tasks[0]->result.ritz_range->lower / 2;
    if (!too_few) return found;
    modes_at_hand = modes.count();
  }
}

}  // namespace minioverlap::detail
