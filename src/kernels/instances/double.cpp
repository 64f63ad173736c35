#include "kernels/instances/launch.hpp"

namespace minioverlap::detail {

template void launch_sweep(const char*, const Queue&, const Sweep<double>&, int, Index);

}  // namespace minioverlap::detail
