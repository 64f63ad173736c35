#pragma once

// Text files and folders, for a job of any number of ranks.
//
// Every function is collective, and throws on all ranks an InputError that names the file and the
// cause. A writer leaves an earlier file whole unless it succeeds. The readers and writers of the
// io layer keep the same contract.

#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// Finds out before long work whether the path can be written. Changes nothing.
void check_writable(const Communicator& comm, const std::string& path);

/// Whether two paths lead to one file, by any spelling or link. It need not exist yet.
bool same_file(const Communicator& comm, const std::string& first, const std::string& second);

/// Whether any rank sees a file or a folder of that name.
bool file_exists(const Communicator& comm, const std::string& path);

/// Makes the folder and its parents, unless they exist.
void make_folder(const Communicator& comm, const std::string& path);

/// Writes the text of rank 0. The text of the other ranks is ignored.
void write_text(const Communicator& comm, const std::string& path, const std::string& text);

/// Rank 0 reads the whole file, and every rank returns it. A file that is empty, or longer than
/// `limit` bytes, is refused.
std::string read_text(const Communicator& comm, const std::string& path, Index limit);

}  // namespace minioverlap
