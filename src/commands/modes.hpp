#pragma once

// The low modes of Q, its eigenpairs nearest zero, that a command is asked for. They are computed,
// or loaded from a file and refined if they are not exact enough, and perhaps saved.
//
// The constructor and the members that take a Problem are collective. A search that does not
// converge gives a warning, not an error, since inexact modes can still be deflated.

#include <optional>
#include <string>

#include "cli/context.hpp"
#include "cli/options.hpp"
#include "commands/problem.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap::cli {

/// What happens if no option gives the number of modes.
enum class ModeCount {
  by_default,   ///< The option's default holds.
  chosen_later  ///< The command chooses it, once it has the operator.
};

/// --deflate, --load-modes, --save-modes and --mode-tol
Options deflation_options(ModeCount unless_given = ModeCount::by_default);

class Modes {
 public:
  /// Checks the options. The option `count_option` gives the number of modes. If it is not given, a
  /// file gives all that it has.
  Modes(Context& context, const std::string& count_option,
        ModeCount unless_given = ModeCount::by_default);

  bool count_is_undecided() const { return count_is_undecided_; }
  /// Decides the number. If --mode-tol is given, it overrules the tolerance of the options.
  void set_count(int count, const LowModeOptions& options);
  /// Has prepare_for_deflation() take an earlier run's modes as if they were loaded, unless they
  /// are too few. They decide a number that is undecided.
  void resume_from(const Block& saved);

  int count() const { return count_; }
  /// The fewest vectors that finding and holding the modes takes.
  int vectors_needed() const;

  /// Obtains the modes and measures their residuals, in at most `matvec_limit` matvecs if that is
  /// set. Loaded modes that meet --mode-tol take one matvec each, and others are refined.
  void prepare_for_deflation(const Problem& problem,
                             std::optional<Index> matvec_limit = std::nullopt);
  /// The result of that. It is unset if there are no modes.
  const std::optional<MeasuredModes>& measured() const { return measured_; }

  /// Finds the modes for a report of the spectrum. Loaded modes serve only as guesses here, since
  /// they may not be the lowest.
  LowModes find_lowest(const Problem& problem);

  /// The matvecs that all this has taken.
  Index matvecs() const { return matvecs_; }

 private:
  void check_count_against_file(const std::string& count_option) const;
  Block load(const Problem& problem) const;
  void save(const Problem& problem, const LowModes& modes) const;
  /// Refines the guesses, or searches from nothing if there are none. It saves what has converged.
  LowModes compute(const Problem& problem, const Block& guesses, Index matvec_limit);
  void measure(const HermitianOperator& q, const Block& vectors);
  bool measured_meet_tolerance(const HermitianOperator& q) const;

  Context& context_;
  std::optional<std::string> load_path_;
  std::optional<std::string> save_path_;
  Block resumed_;
  int count_ = 0;
  bool count_is_undecided_ = false;
  LowModeOptions options_;
  std::optional<MeasuredModes> measured_;
  Index matvecs_ = 0;
};

}  // namespace minioverlap::cli
