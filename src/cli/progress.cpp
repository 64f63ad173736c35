#include "cli/progress.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace minioverlap::cli {

Progress::Progress(const Context& context, std::string task)
    : prints_(context.comm.rank() == 0 && !context.quiet), task_(std::move(task)) {}

void Progress::operator()(double fraction, const std::string& state) {
  const double elapsed =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (!first_) first_ = Mark{elapsed, fraction};
  if (!prints_ || elapsed < next_) return;
  next_ = elapsed + std::clamp(elapsed / 4, 2., 60.);
  std::string estimate;
  if (const double gained = fraction - first_->fraction; gained > 0.005) {
    const double left = std::max((elapsed - first_->seconds) * (1 - fraction) / gained, 1.);
    estimate = left < 120 ? fmt::format("; about {:.0f} s left", left)
                          : fmt::format("; about {:.0f} min left", left / 60);
  }
  fmt::print(stderr, "{}: {}{}\n", task_, state, estimate);
}

}  // namespace minioverlap::cli
