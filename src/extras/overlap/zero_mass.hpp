#pragma once

#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::detail {

/// Below this mass, zero modes are the likely cause of a failure.
inline constexpr double nearly_massless = 1e-6;

/// Names a mass with which the tolerance can be met in spite of zero modes.
std::string advise_mass(double tolerance);

/// Why D(0) cannot be inverted, or nothing. Collective.
std::string zero_mode_objection(OverlapOperator& d, double tolerance);

}  // namespace minioverlap::detail
