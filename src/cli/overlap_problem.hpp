#pragma once

#include "cli/modes.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::cli {

/// The options of the Wilson operator, of its low modes, and --method.
Options overlap_options();
/// --mass, --tol, --solver and --max-iterations
Options solver_options();

SolveOptions solve_options_of(Arguments& args);

/// The overlap operator that a command works on.
class OverlapProblem {
 public:
  /// Reads and checks files and options. Nothing slow happens before build().
  explicit OverlapProblem(Context& context);
  const Problem& problem() const { return problem_; }
  Problem& problem() { return problem_; }

  /// Sets Q up, obtains its low modes, and starts the clock.
  OverlapOperator& build(Context& context, double mass);

  /// The work so far, set-up included. `other_matvecs` are those outside sign functions.
  Json costs(Index other_matvecs = 0) const;

 private:
  std::string method_;
  Modes modes_;
  Problem problem_;
  std::optional<OverlapOperator> d_;
  double start_ = 0;
};

}  // namespace minioverlap::cli
