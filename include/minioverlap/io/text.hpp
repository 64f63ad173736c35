#pragma once

// The released path of what is now in these headers.

#include "minioverlap/core/text.hpp"
#include "minioverlap/lattice/geometry.hpp"
