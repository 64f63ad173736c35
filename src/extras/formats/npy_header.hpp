#pragma once

#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// All that precedes a complex128 array in C order in a .npy file.
std::string npy_header(const std::vector<Index>& shape);

}  // namespace minioverlap::detail
