#pragma once

// Error bounds assume IEEE arithmetic. Compiler flags can break it for good, and any library in the
// process can change a thread's modes at any time.

#include <Kokkos_Core.hpp>
#include <cstdint>
#include <cstring>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

struct Arithmetic {
  enum Fault { reorders = 1, ignores_nan = 2, directed_rounding = 4, flushes = 8 };
  int faults = 0;

  /// Bounds can allow for flushed subnormals, and for no other fault.
  bool voids_bounds() const { return (faults & ~flushes) != 0; }
  /// The most that one operation loses if an operand or the result is subnormal.
  double granule() const;
  /// "ieee", or the faults.
  std::string name() const;
};

/// Where subnormal numbers are flushed they compare equal to zero, and only their bits tell.
KOKKOS_INLINE_FUNCTION bool is_exact_zero(double x) {
  std::uint64_t bits = 0;
  memcpy(&bits, &x, sizeof(bits));
  const volatile std::uint64_t opaque = bits;  // or LLVM turns the test back into x == 0
  return opaque << 1U == 0;
}

/// Tests the calling thread, and the threads or the device that run kernels. Collective.
Arithmetic inspect_arithmetic(const Communicator& comm);

}  // namespace minioverlap::detail
