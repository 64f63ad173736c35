#pragma once

// How the benchmark is given a Wilson operator of your own, Q = g5 (1 - kappa H + clover term), to
// verify and to time. Pass the factory to run_benchmark() (cli/run_benchmark.hpp).

#include <functional>
#include <memory>

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap {

/// Makes the Q of kernels/wilson.hpp, with the kappa, csw and time boundary of the options. It is
/// called on all ranks, for more than one field. It may keep a copy of the field, and throws
/// InputError for what it does not support.
///
/// The layout of the vectors is its own: the benchmark goes through from_components() and
/// components(). If it has padding, fill_random() must leave that zero. Its rounding_error() and
/// norm_bound() are checked, since the bound rests on them.
using StencilFactory =
    std::function<std::unique_ptr<HermitianOperator>(const GaugeField&, const WilsonOptions&)>;

}  // namespace minioverlap
