#include "minioverlap/core/phases.hpp"

#include <Kokkos_Core.hpp>
#include <chrono>

namespace minioverlap {
namespace {

/// The seconds that one thread has spent in each phase, and the phase that it is in.
class PhaseClock {
 public:
  static PhaseClock& of_this_thread() {
    thread_local PhaseClock clock;
    return clock;
  }

  /// Adds the time since the last call to the current phase, and then enters the next.
  void change_to(Phase next) {
    const auto now = std::chrono::steady_clock::now();
    seconds_.at(static_cast<int>(current_)) += std::chrono::duration<double>(now - since_).count();
    since_ = now;
    current_ = next;
  }
  Phase current() const { return current_; }
  const PhaseSeconds& seconds() const { return seconds_; }

 private:
  Phase current_ = Phase::other;
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
  PhaseSeconds seconds_{};
};

}  // namespace

std::string to_string(Phase phase) {
  constexpr std::array<const char*, phase_count> names{
      "setup", "iteration", "halo", "sums", "shift_update", "modes", "io", "other"};
  return names.at(static_cast<int>(phase));
}

PhaseRegion::PhaseRegion(Phase phase) : outer_(PhaseClock::of_this_thread().current()) {
  if (Kokkos::Profiling::profileLibraryLoaded()) {
    Kokkos::Profiling::pushRegion("minioverlap::" + to_string(phase));
  }
  const bool outer_keeps_the_time = outer_ == Phase::setup || outer_ == Phase::io;
  if (!outer_keeps_the_time) PhaseClock::of_this_thread().change_to(phase);
}

PhaseRegion::~PhaseRegion() {
  PhaseClock::of_this_thread().change_to(outer_);
  if (Kokkos::Profiling::profileLibraryLoaded()) Kokkos::Profiling::popRegion();
}

PhaseSeconds phase_seconds() {
  PhaseClock& clock = PhaseClock::of_this_thread();
  clock.change_to(clock.current());
  return clock.seconds();
}

}  // namespace minioverlap
