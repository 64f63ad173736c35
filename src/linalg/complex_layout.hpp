#pragma once

// Where the numbers of a vector, and the vectors of a set, lie in memory.

#include "kernels/simd.hpp"

namespace minioverlap::detail {

/// Where the real part of complex component i is. Its imaginary part is `run` further on.
KOKKOS_INLINE_FUNCTION Index real_part_at(Index i, Index run) { return 2 * i - (i & (run - 1)); }

/// Reals from the start of one column to the next: an odd number of units of 256 bytes. Columns
/// then start on different cache sets, or a kernel that reads them all would evict its own data.
inline Index column_stride(Index size) { return ((size + 31) / 32 | 1) * 32; }

}  // namespace minioverlap::detail
