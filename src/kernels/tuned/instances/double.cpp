// The tuned stencil's kernels in double precision.

#include "kernels/tuned/instances/instances.hpp"
#include "kernels/tuned/stencil_launch.hpp"

namespace minioverlap::detail {

template CompiledKernels<double> select_kernels<double>(int lanes, int link_rows);

}  // namespace minioverlap::detail
