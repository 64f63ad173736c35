#pragma once

// The released path of what is now in this header.

#include "minioverlap/core/deck.hpp"
