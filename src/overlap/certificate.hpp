#pragma once

// The bound on the true residual of a system, which docs/proofs.md derives:
//
//   |b - D x| <= |residual| + residual_error, up to the rounding of the norms.
//
// After a pass, residual -= D correction with a certified sign, and that sign's error is added to
// residual_error. A correction is short, so its sign may be far less accurate than one of x. Once
// the errors have used up the tolerance, the residual is computed afresh from all of x.

#include "overlap/system.hpp"

namespace minioverlap::detail {

/// What the errors of earlier certified signs leave of the tolerance.
double tolerance_left(const System& system);

/// Below this residual, x has about the length that it will end with. Collective.
double residual_that_fixes_length(const System& system);

/// Adds each correction to its x, and brings the residual, its bound and `certified` up to date.
/// A system fails if rounding rules its tolerance out. Collective.
void certify(const Systems& systems);

}  // namespace minioverlap::detail
