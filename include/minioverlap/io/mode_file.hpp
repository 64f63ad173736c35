#pragma once

// The released path of what is now in these headers.

#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/smearing/smeared_identity.hpp"
