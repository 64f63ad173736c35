#pragma once

#include "cli/problem.hpp"

namespace minioverlap::cli {

/// An option for the number of modes.
Option mode_count_option(const char* name, int fallback, const std::string& help);
/// --load-modes, --save-modes and --mode-tol
Options mode_options();
/// Those, and --deflate.
Options deflation_options();

/// The low modes that a command is asked to compute or load, and perhaps to save.
class Modes {
 public:
  /// Checks the options. `count_option` gives the number; without it, a file gives all it has.
  Modes(Context& context, const std::string& count_option);

  int count() const { return count_; }
  /// The vectors that the eigensolver holds.
  int vectors_needed() const { return (load_ ? 2 : 5) * count_; }
  /// With at most `budget` applications of Q, if there is one.
  void obtain(Context& context, const Problem& problem, std::optional<Index> budget = std::nullopt);

  /// Unset if there are none.
  const std::optional<LowModes>& found() const { return found_; }
  Index matvecs() const { return found_ ? found_->matvecs : 0; }
  /// Without reading and writing.
  double seconds() const { return seconds_; }

 private:
  void check_loading(Context& context, const std::string& count_option);
  void compute(const Context& context, const Problem& problem, Index budget);

  std::optional<std::string> load_, save_;
  int count_ = 0;
  double tolerance_ = 0;
  std::optional<LowModes> found_;
  double seconds_ = 0;
};

}  // namespace minioverlap::cli
