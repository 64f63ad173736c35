#pragma once

// The bound on a system's residual; docs/error-bounds.md derives it.

#include "extras/overlap/system.hpp"

namespace minioverlap::detail {

/// Each certified sign takes this share of what is left of the tolerance.
inline constexpr double certified_sign_share = 0.39;

/// What the errors of earlier certified signs leave of the tolerance.
double tolerance_left(const System& system);

/// Below this residual, x has about the length that it will end with.
double telling_residual(const System& system);

/// Adds each correction to its x, and brings the residual and its bound up to date. That takes a
/// sign of the correction alone if the residual was certain, and otherwise one of all of x.
/// A system fails if rounding rules its tolerance out.
void certify(const Systems& systems);

}  // namespace minioverlap::detail
