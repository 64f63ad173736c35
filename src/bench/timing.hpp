#pragma once

// How the benchmark takes a time, and how it keeps the times of one kernel.

#include <functional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::bench {

/// Times work that all ranks start together. Both members are collective.
class Stopwatch {
 public:
  /// Waits for all ranks, and starts. The communicator must outlive it.
  explicit Stopwatch(const Communicator& comm);
  /// The seconds since then on the slowest rank.
  double slowest_seconds() const;

 private:
  const Communicator& comm_;
  double start_ = 0;
};

/// The calls of one kernel, with a model of its work.
struct Timing {
  std::string kernel;
  /// The work of one call, summed over the ranks.
  double flops = 0;
  double bytes = 0;
  /// The time of each call, in ascending order.
  std::vector<double> seconds{};

  void add(double call_seconds);
  /// There must have been a call.
  double median() const;
};

/// Makes one call of `work` that is not timed, and then adds 5 to 200 timed calls to `timing`, for
/// about half a second. It is collective.
void time_repeatedly(const Communicator& comm, Timing& timing, const std::function<void()>& work);

}  // namespace minioverlap::bench
