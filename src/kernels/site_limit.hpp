#pragma once

// The most sites that the tuned stencil can hold on one rank, since its tables number them with
// 32-bit integers. The stencil refuses more, and the benchmark's plans stay within it.

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

inline constexpr Index most_local_sites = Index{1} << 26;

}  // namespace minioverlap::detail
