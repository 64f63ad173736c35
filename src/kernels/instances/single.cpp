#include "kernels/instances/sweep_instances.hpp"

template struct minioverlap::detail::Sweep<float>;
