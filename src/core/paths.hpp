#pragma once

// The steps of safe file handling that text files share with the formats of the io layer.
//
// A writer fills a temporary file beside its target and then renames it, so that a full disk or a
// killed run leaves an earlier file whole. Only create_temporary() is collective. The InputErrors
// thrown here do not name the file; the caller adds its name with about().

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

/// The size of a file in bytes. Throws unless it is a regular file, readable, not empty, and not a
/// pointer of Git LFS. Every reader begins with this.
Index readable_size(const std::string& path);

/// How the names of the temporary files for `target` begin. "PID-N.partial" follows, where PID is
/// the id of the process and N is a serial number.
std::string temporary_prefix(const std::string& target);

/// Makes an empty file that is to take the place of `target`, with its permissions, and returns its
/// name on every rank. No name is ever used twice: on NFS, another node may still have the earlier
/// file of that name in its cache, and would write into that one.
std::string create_temporary(const Communicator& comm, const std::string& target);

}  // namespace minioverlap::detail
