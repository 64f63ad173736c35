#pragma once

// Divides a text file among the ranks, in consecutive whole lines and about equal numbers of bytes.
// Each rank reads its own share. A gzipped file can only be read from its start, so rank 0 unpacks
// it and sends out one share after the other. No rank ever holds more than two shares.

#include <functional>
#include <string>

#include "io/mpi_io.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Returns this rank's lines, as decode_text() gives them. First, rank 0 alone calls find_text(),
/// which says where in the file the text lies, and then check_start() with its first 4096 bytes.
/// Either may refuse the file. Rank 0 gets all lines that begin in those bytes. Throws InputError
/// if a share would exceed `most_bytes`. Collective.
std::string read_share_of_lines(const Communicator& comm, const std::string& path,
                                double most_bytes,
                                const std::function<ByteRange(const InputFile&)>& find_text,
                                const std::function<void(const std::string&)>& check_start);

}  // namespace minioverlap::detail
