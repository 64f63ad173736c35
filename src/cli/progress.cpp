#include "cli/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>
#include <utility>

#include "cli/console.hpp"
#include "cli/context.hpp"

namespace minioverlap::cli {

Progress::Progress(const Context& context, std::string task)
    : prints_(context.comm.rank() == 0 && !context.quiet), task_(std::move(task)) {}

void Progress::operator()(double fraction, const std::string& state) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  const Sample now{elapsed.count(), fraction};
  if (!first_) first_ = now;
  if (!prints_ || now.seconds < next_line_seconds_) return;
  next_line_seconds_ = now.seconds + std::clamp(now.seconds / 4, 2., 60.);
  print_progress(task_ + ": " + state + time_left(now));
}

std::string Progress::time_left(const Sample& now) const {
  const double gained = now.fraction - first_->fraction;
  const bool pace_is_known = gained > 0.005;
  if (!pace_is_known) return "";
  const double seconds =
      std::max((now.seconds - first_->seconds) * (1 - now.fraction) / gained, 1.);
  if (seconds < 120) return fmt::format("; about {:.0f} s left", seconds);
  return fmt::format("; about {:.0f} min left", seconds / 60);
}

double converged_fraction(double residual, double goal) {
  return residual < 1 ? std::min(std::log(residual) / std::log(goal), 1.) : 0;
}

}  // namespace minioverlap::cli
