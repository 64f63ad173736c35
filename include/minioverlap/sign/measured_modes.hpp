#pragma once

// The released path of what is now in this header.

#include "minioverlap/krylov/measured_modes.hpp"
