#pragma once

#include "cli/commands/modes.hpp"
#include "cli/progress.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/checkpoint.hpp"

namespace minioverlap::cli {

/// The options of the Wilson operator, of its low modes, and --method. For solves, --deflate has no
/// fixed default.
Options overlap_options(bool for_solves = false);

/// --mass, --tol, --solver and --max-iterations
Options solver_options();

/// The solves that a command is asked for: each mass with each source.
struct Solves {
  explicit Solves(Arguments& args);

  /// Has the solver report to `progress`, which must outlive the solves.
  void show(Progress& progress);

  std::vector<double> masses;
  SolveOptions options;
  int sources = 1;
};

/// Adds the bounds, and the failure if there is one. With several masses, `masses` has a row for
/// each. Returns the summary of all results.
SolveResult report_solves(Report& report, const Solves& solves,
                          const std::vector<std::vector<SolveResult>>& results,
                          bool bound_for_each_source);

/// The overlap operator that a command works on.
class OverlapProblem {
 public:
  /// Reads and checks files and options. Nothing slow happens before build(). If there are
  /// `solves` to do, and no option says otherwise, it will take as many modes as pay for them.
  explicit OverlapProblem(Context& context, const Solves* solves = nullptr);
  const Problem& problem() const { return problem_; }
  Problem& problem() { return problem_; }
  /// Throws InputError unless so many more vectors will fit, and so many on the host.
  void check_memory(int vectors, int on_host) const;

  /// Sets Q up, obtains its low modes, and starts the clock.
  OverlapOperator& build(Context& context, double mass);
  /// The same in two steps. A checkpoint gives the modes if it has them, and otherwise gets them.
  void build_kernel(Context& context) { problem_.build(context); }
  OverlapOperator& build_operator(Context& context, double mass,
                                  const Checkpoint* checkpoint = nullptr);

  /// Stops the clock for work on a file.
  template <class Work>
  void untimed(const Work& work) {
    const double before = wall_seconds();
    work();
    start_ += wall_seconds() - before;
  }

  /// The work so far, set-up included, and the modes in use; it warns of any that were left out.
  /// `other_matvecs` are those outside sign functions.
  Json costs(Index other_matvecs = 0) const;

 private:
  void choose_modes_for_solves();

  Context& context_;
  const Solves* solves_;
  std::string method_;
  Modes modes_;
  Problem problem_;
  std::optional<OverlapOperator> d_;
  double start_ = 0;
  /// What the set-up took beside the work of `problem_` and `modes_`.
  double own_seconds_ = 0;
  Index own_matvecs_ = 0;
};

}  // namespace minioverlap::cli
