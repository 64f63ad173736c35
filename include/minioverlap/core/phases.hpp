#pragma once

// Where the time goes. At every moment a thread is in one phase, whose clock runs, so the phases
// add up to the elapsed time. Each phase is also a region for Kokkos Tools. Nothing here
// communicates.

#include <array>
#include <string>

namespace minioverlap {

/// `halo` is the exchange of halos, `sums` the global sums, `shift_update` the vector updates of
/// the shifted systems, and `modes` the work on low modes. Time outside any region is `other`.
enum class Phase { setup, iteration, halo, sums, shift_update, modes, io, other };
inline constexpr int phase_count = static_cast<int>(Phase::other) + 1;

/// The name in reports. The region for Kokkos Tools is that name after "minioverlap::".
std::string to_string(Phase phase);

/// While it lives, time counts towards a phase and not towards the one around it. Only set-up and
/// I/O keep the time of the phases within them. It does not wait for a device.
class PhaseRegion {
 public:
  explicit PhaseRegion(Phase phase);
  ~PhaseRegion();
  PhaseRegion(const PhaseRegion&) = delete;
  PhaseRegion& operator=(const PhaseRegion&) = delete;

 private:
  Phase outer_;
};

/// This rank's seconds in each phase, in the order of Phase.
using PhaseSeconds = std::array<double, phase_count>;

/// The calling thread's seconds since its first region, or since its first call of this function.
PhaseSeconds phase_seconds();

}  // namespace minioverlap
