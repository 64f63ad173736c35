#pragma once

// The overlap operator D(mu) that a command works on, with the Wilson operator Q under it and the
// low modes of Q that its sign function deflates.
//
// A command constructs it, checks the rest of its own input, calls kernel().build(), and then
// build_operator(). These are collective, and throw InputError for bad input.

#include <optional>
#include <string>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "commands/modes.hpp"
#include "commands/problem.hpp"
#include "commands/solves.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/overlap/checkpoint.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::cli {

/// The options of the Wilson operator and of its low modes, --method, and the methods' own.
Options overlap_options(ModeCount unless_given = ModeCount::by_default);

class OverlapProblem {
 public:
  /// Reads and checks the options and files. If there are `solves` to do, which must outlive this,
  /// and no option gives the number of low modes, it will take as many as pay for those solves.
  explicit OverlapProblem(Context& context, const Solves* solves = nullptr);

  /// Q, which is called the kernel of the overlap operator.
  Problem& kernel() { return kernel_; }

  /// Starts the clock, obtains the low modes, and returns D(mass). A checkpoint supplies the modes
  /// if it has them, and otherwise receives them.
  OverlapOperator& build_operator(double mass, const Checkpoint* checkpoint = nullptr);

  /// The report's keys for the work so far, set-up included, and for the modes in use. It warns of
  /// any that were left out. `other_matvecs` are those outside the sign function.
  Json describe_costs(Index other_matvecs = 0) const;

 private:
  void obtain_modes(const Checkpoint* checkpoint);

  Context& context_;
  const Solves* solves_;
  std::string method_;
  Modes modes_;
  Problem kernel_;
  std::optional<OverlapOperator> d_;
  /// When build_operator() began, and how long it took.
  double start_ = 0;
  double setup_seconds_ = 0;
  /// The matvecs that went into choosing the number of modes.
  Index choice_matvecs_ = 0;
};

}  // namespace minioverlap::cli
