#pragma once

#include <cstdint>

#include "core/target.hpp"
#include "minioverlap/core/types.hpp"

#if defined(__HIPCC__) || defined(__CUDACC__)
#define R123_CUDA_DEVICE __host__ __device__
#define R123_USE_SSE 0
#define R123_USE_PHILOX_64BIT 0
#endif
#include <Random123/philox.h>

namespace minioverlap::detail {

/// Keeps the streams of one seed apart.
enum class Purpose : std::uint32_t { vector = 0, hot_start = 1, first_sweep = 2 };

/// Counter-based random numbers. A stream depends only on the seed, the purpose and the global
/// index of what it fills, so not on ranks, threads or lanes.
class RandomStream {
 public:
  /// It begins after so many `blocks` of four numbers.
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

  KOKKOS_FUNCTION double gaussian() {
    const double radius = math::sqrt(-2 * math::log(uniform()));
    return radius * math::cos(2 * pi * uniform());
  }

 private:
  KOKKOS_FUNCTION static std::uint32_t low(std::uint64_t x) { return x & 0xffffffffU; }
  KOKKOS_FUNCTION static std::uint32_t high(std::uint64_t x) { return x >> 32U; }

  philox4x32_key_t key_;
  philox4x32_ctr_t counter_;
  philox4x32_ctr_t words_{};
  int used_ = 4;
};

}  // namespace minioverlap::detail
