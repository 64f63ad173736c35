#pragma once

#include "cli/problem.hpp"

namespace minioverlap::cli {

/// --load-modes, --save-modes and --mode-tol
Options mode_options();
/// Those, and --deflate.
Options deflation_options();

/// The low modes that a command is asked to compute or load, and perhaps to save.
class Modes {
 public:
  /// Checks the options. `count_option` gives the number; without it, a file gives all it has.
  Modes(Context& context, const std::string& count_option);

  /// The vectors that the eigensolver holds.
  int vectors_needed() const { return (load_ ? 2 : 5) * count_.value_or(0); }
  void obtain(Context& context, const Problem& problem);

  /// Unset if none were asked for.
  const std::optional<LowModes>& found() const { return found_; }
  Index matvecs() const { return found_ ? found_->matvecs : 0; }
  /// Without reading and writing.
  double seconds() const { return seconds_; }

 private:
  std::optional<int> count_;
  std::optional<std::string> load_, save_;
  double tolerance_ = 0;
  std::optional<LowModes> found_;
  double seconds_ = 0;
};

}  // namespace minioverlap::cli
