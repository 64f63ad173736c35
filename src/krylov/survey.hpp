#pragma once

// The former path of random_lanczos.hpp.

#include "krylov/random_lanczos.hpp"
