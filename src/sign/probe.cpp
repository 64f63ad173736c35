#include "sign/probe.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "krylov/random_lanczos.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/failures.hpp"
#include "sign/mode_bounds.hpp"

namespace minioverlap::detail {
namespace {

constexpr std::uint64_t probe_seed = 0x5eed;

/// The part of a random unit vector along a given one is below this with a probability of 1e-8.
double unlikely_part(const VectorSpace& space) {
  return 1e-4 / std::sqrt(static_cast<double>(space.dimension));
}

/// Lanczos on Q^2 from a random vector, which is in slot 0 of the workspace until the first step.
class Probe {
 public:
  explicit Probe(const SignProblem& problem)
      : problem_(problem),
        lanczos_(problem.q, {problem.workspace.vector(0), problem.workspace.vector(1)},
                 probe_seed) {}

  /// Runs until CG's residual is at most `goal`, or returns the failure that prevents it.
  SignResult reduce_residual(double goal) {
    const Index most_steps = (problem_.options.max_matvecs - problem_.q.matvecs()) / 2;
    Checkpoints checkpoints;
    while (scalars().residual() > goal) {
      const Index steps_left = most_steps - scalars().steps();
      if (steps_left <= 0) return failed_at_limit(problem_, scalars().residual(), findings());
      lanczos_.step(std::min<Index>(steps_left, scalars().safe_steps_to(goal)));
      if (!scalars().is_finite()) {
        return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity");
      }
      const bool more_to_do = scalars().residual() > goal && !scalars().broke_down();
      const double zero = singular_roundings * scalars().rounding_bound();
      if ((checkpoints.due(scalars().steps()) || !more_to_do) && least_ritz_value() <= zero) {
        return failed_as_singular(problem_, zero, findings());
      }
    }
    return {};
  }

  const Bidiagonal& scalars() const { return lanczos_.scalars(); }

  double least_ritz_value() const {
    return from_rank_zero(problem_.q.space().comm, [&] { return scalars().ritz_range().lower; });
  }

 private:
  SignResult findings() const {
    SignResult found;
    if (scalars().steps() == 0) return found;
    found.ritz_range =
        from_rank_zero(problem_.q.space().comm, [&] { return scalars().ritz_range(); });
    return found;
  }

  const SignProblem& problem_;
  RandomLanczos lanczos_;
};

/// For each mode, a bound on its overlap with any null vector of Q; the least comes first. Modes
/// whose eigenvalue could pass for zero are left out.
std::vector<std::pair<double, int>> overlaps_with_null_space(const MeasuredModes& measured) {
  const LowModes& modes = measured.modes();
  std::vector<std::pair<double, int>> overlaps;
  for (int i = 0; i < modes.count(); ++i) {
    const double theta = std::abs(modes.eigenvalues[i]);
    const double overlap = (modes.residuals[i] + residual_rounding(measured, i)) / theta;
    if (theta > 2 * singular_roundings * measured.q().rounding_error() && overlap < 1) {
      overlaps.emplace_back(overlap, i);
    }
  }
  std::sort(overlaps.begin(), overlaps.end());
  return overlaps;
}

/// Subtracts from the random unit vector `start` its parts along those modes that are nearly
/// orthogonal to every null vector. Returns the least part that a null vector is then likely to
/// have in it. docs/proofs.md derives that.
double subtract_regular_modes(const MeasuredModes& measured, const Vector& start) {
  const VectorSpace& space = measured.q().space();
  const Block& y = measured.modes().vectors;
  const Block block = Block::of(space, start);
  const DenseMatrix products = y.inner(block);

  DenseMatrix coefficients(y.columns(), 1);
  double sum_of_squares = 0;
  double sum_of_overlaps = 0;
  double sum_of_parts = 0;
  for (const auto& [overlap, i] : overlaps_with_null_space(measured)) {
    if (sum_of_squares + overlap * overlap > 0.5) break;
    const double norm = measured.norm(i);
    coefficients(i, 0) = products(i, 0) / (norm * norm);
    sum_of_squares += overlap * overlap;
    sum_of_overlaps += overlap;
    sum_of_parts += (std::abs(products(i, 0).real()) + std::abs(products(i, 0).imag())) / norm;
  }
  const double in_sum = (2 * y.columns() + 2) * unit_roundoff<double> * (1 + 2 * sum_of_parts);
  const double in_coefficients = 8 * space.norm_error() * sum_of_overlaps;
  const double least_part = (1 - sum_of_squares) * unlikely_part(space) - in_sum - in_coefficients;
  if (!(least_part > unlikely_part(space) / 4)) return unlikely_part(space);
  block.combine(-1, y, coefficients, 1);
  return least_part;
}

}  // namespace

void check_for_zero_modes(const SignProblem& problem, const MeasuredModes* modes,
                          SignResult& result) {
  const Index before = problem.q.matvecs();
  Probe probe(problem);
  double goal = unlikely_part(problem.q.space());
  if (modes != nullptr) {
    const Vector start = problem.workspace.vector(0);
    const double least_part = subtract_regular_modes(*modes, start);
    const double length = problem.q.space().norm(start);
    if (length < least_part) return;  // The modes leave no room for a null vector.
    scale(1 / length, start);
    goal = least_part / length;
  }
  const SignResult found = probe.reduce_residual(goal);
  if (!found.converged()) result = failed(found.failure, found.message, result);
  result.check_matvecs += problem.q.matvecs() - before;
}

double gap_beside(const SignProblem& problem, const Block& modes) {
  const VectorSpace& space = problem.q.space();
  Probe probe(problem);
  const Vector start = problem.workspace.vector(0);
  Block::of(space, start).project_out(modes);
  const double length = space.norm(start);
  // An eigenvector that keeps half its norm has at least this part in what is left of the start.
  const double least_part = unlikely_part(space) / 2;
  if (length < least_part) return problem.q.norm_bound();
  scale(1 / length, start);

  if (!probe.reduce_residual(least_part / (4 * length)).converged()) return 0;
  // The residual keeps the factor p(t^2) of the part at an eigenvalue t, and p falls from 1 as t
  // grows. It is now too small to hold such a part wherever p is at least a half.
  double gap = probe.least_ritz_value();
  do {
    gap *= 0.8;
  } while (probe.scalars().residual_polynomial(gap * gap) < 0.5);
  return gap;
}

}  // namespace minioverlap::detail
