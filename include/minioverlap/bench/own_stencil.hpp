#pragma once

// The released path of what is now in these headers.

#include "minioverlap/bench/stencil_factory.hpp"
#include "minioverlap/cli/run_benchmark.hpp"
