// The tuned stencil's kernels in single precision.

#include "kernels/tuned/instances/instances.hpp"
#include "kernels/tuned/stencil_launch.hpp"

namespace minioverlap::detail {

template CompiledKernels<float> select_kernels<float>(int lanes, int link_rows);

}  // namespace minioverlap::detail
