#pragma once

// The released path of what is now in these headers.

#include "minioverlap/io/mode_file.hpp"
#include "minioverlap/overlap/checkpoint.hpp"
