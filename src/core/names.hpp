#pragma once

#include "minioverlap/core/names.hpp"

namespace minioverlap::detail {

using minioverlap::index_of_name;
using minioverlap::lower_case;

}  // namespace minioverlap::detail
