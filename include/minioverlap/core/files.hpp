#pragma once

#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

// Every function of the io layer is collective, and throws an InputError that names the file and
// the cause. Every writer leaves an earlier file whole unless it succeeds. Fields, vectors, modes
// and matrices may be gzipped.
namespace minioverlap {

/// Finds out before long work whether the path can be written. Changes nothing.
void check_writable(const Communicator& comm, const std::string& path);

/// Whether two paths lead to one file, by any spelling or link. It need not exist yet.
bool same_file(const Communicator& comm, const std::string& first, const std::string& second);

/// Whether any rank sees it.
bool file_exists(const Communicator& comm, const std::string& path);

/// Makes the folder and its parents, unless they exist.
void make_folder(const Communicator& comm, const std::string& path);

/// Writes rank 0's text.
void write_text(const Communicator& comm, const std::string& path, const std::string& text);

/// The whole of a file of at most `limit` bytes.
std::string read_text(const Communicator& comm, const std::string& path, Index limit);

}  // namespace minioverlap
