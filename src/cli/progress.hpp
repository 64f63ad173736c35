#pragma once

// Lines on standard error that say how far a long task has come, and how long it may still take.
// Only rank 0 prints, and nothing here is collective.

#include <chrono>
#include <optional>
#include <string>

#include "cli/context.hpp"

namespace minioverlap::cli {

/// The progress of one task. It prints nothing under --quiet, nor in the first two seconds, and
/// then ever more rarely, so it may be called in every iteration.
class Progress {
 public:
  /// Each line begins with the name of the `task`.
  Progress(const Context& context, std::string task);

  /// `fraction` is the part of the work that is done, and `state` says where the task stands.
  void operator()(double fraction, const std::string& state);
  /// For work whose length is not known, and so cannot be estimated.
  void operator()(const std::string& state) { (*this)(0, state); }

 private:
  struct Sample {
    double seconds;
    double fraction;
  };

  /// For example "; about 40 s left". It is empty until the pace is known.
  std::string time_left(const Sample& now) const;

  bool prints_;
  std::string task_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_line_seconds_ = 2;
  /// The pace is measured from the first call, so set-up and resumed work do not distort it.
  std::optional<Sample> first_;
};

/// How far a residual has come on its way from 1 to `goal`, if it falls geometrically:
/// log(residual) / log(goal), kept between 0 and 1.
double converged_fraction(double residual, double goal);

}  // namespace minioverlap::cli
