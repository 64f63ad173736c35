#pragma once

#include <functional>

#include "minioverlap/io/npy.hpp"

namespace minioverlap::detail {

/// All that precedes a complex128 array in C order in a .npy file.
std::string npy_header(const std::vector<Index>& shape);

/// Writes array(0), array(1) and so on along these axes in front, holding only one large array at a
/// time. Collective.
void write_npy_stack(const std::string& path, const ArrayPart& part, std::vector<Index> axes,
                     const std::function<std::vector<Complex>(Index)>& array);

}  // namespace minioverlap::detail
