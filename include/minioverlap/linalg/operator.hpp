#pragma once

// The released path of what is now in these headers.

#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
