#pragma once

// Random numbers that do not depend on ranks, threads or SIMD lanes.
//
// Random123's Philox turns a key and a counter into a block of four 32-bit words, and has no other
// state. Here
//
//   key = seed,   counter = (block, purpose + round, element),
//
// where `element` is the global index of what the numbers are for, such as a link or a component of
// a vector. So every element has a stream of its own, on the host and in kernels.

#include <cstdint>

#include "core/target.hpp"
#include "minioverlap/core/types.hpp"

// These make Random123 callable on both the host and the device.
#if defined(__HIPCC__) || defined(__CUDACC__)
#define R123_CUDA_DEVICE __host__ __device__
#define R123_USE_SSE 0
#define R123_USE_PHILOX_64BIT 0
#endif
#include <Random123/philox.h>

namespace minioverlap::detail {

/// Keeps the streams of one seed apart. Sweep n of the heatbath is round n of `first_sweep`, which
/// must therefore stay the last.
enum class Purpose : std::uint32_t { vector = 0, hot_start = 1, first_sweep = 2 };

class RandomStream {
 public:
  /// The stream skips its first `blocks` blocks of four numbers.
  KOKKOS_FUNCTION RandomStream(std::uint64_t seed, Index element, Purpose purpose, int round = 0,
                               int blocks = 0)
      : key_{{low(seed), high(seed)}},
        counter_{{low(blocks), static_cast<std::uint32_t>(purpose) + round, low(element),
                  high(element)}} {}

  /// Uniform in (0, 1).
  KOKKOS_FUNCTION double uniform() {
    if (used_ == 4) {
      words_ = philox4x32(counter_, key_);
      ++counter_.v[0];
      used_ = 0;
    }
    return (words_.v[used_++] + 0.5) * 0x1p-32;
  }

  /// Normal, with mean 0 and variance 1, by the method of Box and Muller. It takes two numbers.
  KOKKOS_FUNCTION double gaussian() {
    const double radius = math::sqrt(-2 * math::log(uniform()));
    return radius * math::cos(2 * pi * uniform());
  }

 private:
  KOKKOS_FUNCTION static std::uint32_t low(std::uint64_t x) { return x & 0xffffffffU; }
  KOKKOS_FUNCTION static std::uint32_t high(std::uint64_t x) { return x >> 32U; }

  philox4x32_key_t key_;
  philox4x32_ctr_t counter_;
  /// The current block, and how many of its words have been used.
  philox4x32_ctr_t words_{};
  int used_ = 4;
};

}  // namespace minioverlap::detail
