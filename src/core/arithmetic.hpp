#pragma once

// A self-test of floating-point arithmetic.
//
// The error bounds assume IEEE arithmetic with rounding to nearest. A compiler flag such as
// -ffast-math breaks that for good, and any library in the process can change a thread's modes at
// any time, so it is tested at run time.

#include <Kokkos_Core.hpp>
#include <cstdint>
#include <cstring>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// The ways in which the arithmetic departs from IEEE's.
struct Arithmetic {
  enum Fault {
    reorders = 1,           // the compiler regroups sums, which undoes a compensated one
    ignores_nan = 2,        // the compiler assumes that no number is NaN
    directed_rounding = 4,  // results are not rounded to nearest
    flushes = 8             // subnormal numbers are replaced by zero
  };
  /// The bitwise or of the faults that were found.
  int faults = 0;

  /// Bounds can allow for flushed subnormals, and for no other fault.
  bool voids_bounds() const { return (faults & ~flushes) != 0; }
  /// The most that one operation loses if an operand or the result is subnormal.
  double granule() const;
  /// "ieee", or a list of the faults in words.
  std::string name() const;
};

/// Where subnormal numbers are flushed they compare equal to zero, and only their bits tell.
KOKKOS_INLINE_FUNCTION bool is_exact_zero(double x) {
  std::uint64_t bits = 0;
  memcpy(&bits, &x, sizeof(bits));
  // Without this optimisation barrier, LLVM turns the test back into x == 0.
  const volatile std::uint64_t stored = bits;
  return stored << 1U == 0;  // the shift drops the sign
}

/// Tests the calling thread, and the threads or the device that run kernels. Returns the faults of
/// all ranks together. Collective.
Arithmetic inspect_arithmetic(const Communicator& comm);

}  // namespace minioverlap::detail
