#pragma once

#include "cli/json.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::cli {

/// For each phase: the mean and the greatest of the ranks' seconds, and by what share the greatest
/// exceeds the mean. Collective.
Json describe_phases(const Communicator& comm, const PhaseSeconds& seconds);

/// The same in one line, without the phases that took next to no time.
std::string phases_line(const Json& phases);

}  // namespace minioverlap::cli
