#pragma once

// How the rows of a sparse matrix are divided among the ranks: in consecutive blocks, whose sizes
// differ by at most one.

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

struct RowBlocks {
  Index rows;
  int ranks;

  int first_row_of(int rank) const { return static_cast<int>(rows * rank / ranks); }
  int owner_of(Index row) const { return static_cast<int>(((row + 1) * ranks - 1) / rows); }
};

}  // namespace minioverlap::detail
