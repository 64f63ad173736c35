#pragma once

// The greatest rate of arithmetic that the cores or devices reach, which is the flat part of a
// roofline. Each thread advances several independent chains of fused multiply-adds,
//
//   x <- x + growth * x,
//
// in registers. A chain is one SIMD pack on a CPU, and one number on a device. After n steps it
// must hold x (1 + growth)^n, which shows that the flops were really done.

#include <optional>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::bench {

/// In GFlop/s, summed over the ranks. A rate is absent if its chains gave a wrong result.
struct PeakFlops {
  std::optional<double> in_double;
  std::optional<double> in_single;
};

/// It takes about a second, and is collective.
PeakFlops measure_peak_flops(const Communicator& comm);

}  // namespace minioverlap::bench
