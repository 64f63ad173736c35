#pragma once

#include <chrono>

#include "cli/command.hpp"

namespace minioverlap::cli {

/// Lines on standard error that say how far a long task is, and how long the rest may take.
/// A task of under two seconds prints nothing.
class Progress {
 public:
  Progress(const Context& context, std::string task);

  /// `fraction` is the part of the work that is done.
  void operator()(double fraction, const std::string& state);
  /// For work whose length is not known.
  void operator()(const std::string& state) { (*this)(0, state); }

 private:
  struct Mark {
    double seconds, fraction;
  };

  bool prints_;
  std::string task_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_ = 2;
  /// The pace is taken from here on, so set-up and work that was resumed do not distort it.
  std::optional<Mark> first_;
};

/// How far a residual has come on its way from 1 to `goal`, if it falls geometrically.
double converged_fraction(double residual, double goal);

}  // namespace minioverlap::cli
