#pragma once

#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {

/// The default comes first.
std::vector<std::string> solver_names();

struct SolveProgress {
  int iteration = 0;
  Index matvecs = 0;
  /// By recurrence, relative to |b|.
  double residual = 0;
};

struct SolveOptions {
  /// For |b - D x| / |b|.
  double tolerance = 1e-8;
  std::string solver = "gcr";
  int max_iterations = 10000;
  /// At mass 0, first makes sure that D has no zero modes, which a residual need not show.
  bool check_zero_modes = true;
  std::function<void(const SolveProgress&)> observer{};
};

/// Throws InputError for options that no solve could follow.
void check_solve_options(const SolveOptions& options);

struct SolveResult {
  /// The residual is within the tolerance. If not, `message` names the cause.
  bool certified = false;
  std::string message;
  /// |b - D x| / |b| is at most this, for the exact sign function. Unset if it could not be
  /// bounded.
  std::optional<double> residual_bound;
  int iterations = 0;
  Index signs = 0;
  /// Every application of Q or M, and of those the ones in the preconditioner.
  Index matvecs = 0;
  Index preconditioner_matvecs = 0;
};

/// Solves D x = b from a start of zero; x and b are distinct. Collective.
SolveResult solve(OverlapOperator& d, const Vector& x, const Vector& b,
                  const SolveOptions& options = {});

}  // namespace minioverlap
