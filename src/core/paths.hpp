#pragma once

// What text files share with the formats. Errors do not name the file; about() adds that.

#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Throws InputError: "cannot ACTION", with the system's reason.
[[noreturn]] void fail_with_errno(const std::string& action);

/// Where a write to `path` lands: a symbolic link stays, and the file behind it is replaced or
/// made.
std::string behind_links(const std::string& path);

/// One spelling for all the paths that lead there. Empty if the path cannot be followed.
std::string canonical_name(const std::string& path);

/// Refuses what is not a regular file, or is empty.
Index readable_size(const std::string& path);

/// How the temporary files for `target` begin. A process's id, a count and ".partial" follow.
std::string temporary_prefix(const std::string& target);

/// Makes an empty file to take the place of `target`, and returns its name. Collective.
std::string create_temporary(const Communicator& comm, const std::string& target);

}  // namespace minioverlap::detail
