#pragma once

// Where the time goes. Each phase is also a region for Kokkos Tools.

#include <array>
#include <string>

namespace minioverlap {

enum class Phase { setup, iteration, halo, sums, shift_update, modes, io, other };
inline constexpr int phase_count = static_cast<int>(Phase::other) + 1;

/// As in reports. The region is that name after "minioverlap::".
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

/// Since the first region, or the first call.
PhaseSeconds phase_seconds();

}  // namespace minioverlap
