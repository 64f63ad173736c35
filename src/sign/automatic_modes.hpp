#pragma once

// The modes that SignFunction finds by itself under SignOptions::deflate_as_needed, where rounding
// at a few eigenvalues near zero rules out the tolerance. It finds 4, then 16, then 64, until
// they help, or show that no modes can.

#include <optional>
#include <vector>

#include "minioverlap/krylov/measured_modes.hpp"
#include "sign/task.hpp"

namespace minioverlap::detail {

/// Whether the task asks for such modes, and has failed in a way that they could mend.
bool more_modes_could_help(const SignTask& task);

/// A larger set of modes for tasks that they could help, at the expense of the first one's matvecs.
/// There is none if it would be too large, does not fit in memory or in the limit on matvecs, or
/// has not converged. A task that the modes show to be hopeless is removed, with that as its
/// message. Collective.
std::optional<MeasuredModes> find_more_modes(std::vector<SignTask*>& tasks, int modes_at_hand);

}  // namespace minioverlap::detail
