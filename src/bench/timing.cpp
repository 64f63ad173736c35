#include "bench/timing.hpp"

#include <algorithm>
#include <functional>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap::bench {

Stopwatch::Stopwatch(const Communicator& comm) : comm_(comm) {
  comm.barrier();
  start_ = wall_seconds();
}

double Stopwatch::slowest_seconds() const { return comm_.max(wall_seconds() - start_); }

void Timing::add(double call_seconds) {
  seconds.insert(std::upper_bound(seconds.begin(), seconds.end(), call_seconds), call_seconds);
}

double Timing::median() const {
  return (seconds[(seconds.size() - 1) / 2] + seconds[seconds.size() / 2]) / 2;
}

void time_repeatedly(const Communicator& comm, Timing& timing, const std::function<void()>& work) {
  constexpr std::size_t least_calls = 5;
  constexpr std::size_t most_calls = 200;
  work();

  // Simulated ranks take turns in one process, so they share the half second.
  const double end = wall_seconds() + 0.5 / std::max(detail::simulated_ranks(), 1);
  const auto has_time_left = [&] { return comm.max(wall_seconds() - end) < 0; };
  while (timing.seconds.size() < least_calls ||
         (timing.seconds.size() < most_calls && has_time_left())) {
    const Stopwatch stopwatch(comm);
    work();
    timing.add(stopwatch.slowest_seconds());
  }
}

}  // namespace minioverlap::bench
