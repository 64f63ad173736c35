#pragma once

#include "cli/commands/problem.hpp"
#include "minioverlap/sign/measured_modes.hpp"

namespace minioverlap::cli {

/// --deflate, --load-modes, --save-modes and --mode-tol
Options deflation_options(bool may_choose = false);

/// The low modes that a command is asked to compute or load, and perhaps to save.
class Modes {
 public:
  /// Checks the options. `count_option` gives the number; without it, a file gives all it has.
  /// Without either, a command that `may_choose` leaves the number open.
  Modes(Context& context, const std::string& count_option, bool may_choose = false);

  bool is_open() const { return open_; }
  /// Settles the number. --mode-tol, if it is given, overrules the tolerance.
  void choose(Context& context, int count, const LowModeOptions& options);
  /// Before obtain(), which then takes an earlier run's modes as if they were loaded, unless they
  /// are too few. They settle a number that is open.
  void resume(Context& context, const Block& saved);

  int count() const { return count_; }
  /// The fewest vectors that they take.
  int vectors_needed() const {
    return load_ || count_ == 0 ? count_ : least_vectors_for_low_modes(count_);
  }
  /// For deflation, with at most `budget` applications of Q if there is one. Loaded modes that meet
  /// --mode-tol take one each; others are refined.
  void obtain(Context& context, const Problem& problem, std::optional<Index> budget = std::nullopt);
  /// For a report. Loaded modes are only guesses, since they may not be the lowest.
  LowModes lowest(Context& context, const Problem& problem);

  /// What obtain() has found. Unset if there are none.
  const std::optional<MeasuredModes>& found() const { return found_; }
  Index matvecs() const { return matvecs_; }
  /// Without reading and writing.
  double seconds() const { return seconds_; }

 private:
  void check_loading(Context& context, const std::string& count_option);
  Block load(const Problem& problem) const;
  LowModes compute(Context& context, const Problem& problem, const Block& guesses, Index budget);
  void measure(const Problem& problem, const Block& vectors);
  void save(const Problem& problem, const LowModes& modes) const;

  std::optional<std::string> load_, save_;
  Block saved_;
  int count_ = 0;
  bool open_ = false;
  LowModeOptions options_;
  std::optional<MeasuredModes> found_;
  Index matvecs_ = 0;
  double seconds_ = 0;
};

}  // namespace minioverlap::cli
