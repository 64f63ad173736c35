#pragma once

// How the faces of the tuned stencil's halos have travelled, in all operators of this process
// together. A report says so, since the choice is made at run time.

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

struct FaceCounts {
  Index in_shared_memory = 0;
  Index in_messages = 0;
};

/// The faces that this rank has sent so far.
FaceCounts faces_sent();

}  // namespace minioverlap::detail
