#pragma once

// The modes that SignFunction finds by itself under SignOptions::deflate_as_needed, where rounding
// at a few eigenvalues near zero rules out the tolerance. It finds 4, then 16, then 64, one step
// for each failure.

#include <optional>

#include "minioverlap/krylov/measured_modes.hpp"
#include "sign/task.hpp"

namespace minioverlap::detail {

/// Whether the task asks for such modes, and has failed in a way that they could mend.
bool more_modes_could_help(const SignTask& task);

/// The next larger set of modes, at the expense of the task's matvecs. There is none if it would be
/// too large, does not fit in memory or in the limit on matvecs, or has not converged. Collective.
std::optional<MeasuredModes> find_more_modes(SignTask& task, int modes_at_hand);

}  // namespace minioverlap::detail
