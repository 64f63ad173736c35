#include "kernels/tuned/instances/instances.hpp"
#include "kernels/tuned/stencil_launch.hpp"

template struct minioverlap::detail::Sweep<double>;
