#pragma once

// Divides a text file among the ranks, in consecutive whole lines and about equal numbers of bytes.
// Each rank reads its own share. A gzipped file can only be read from its start, so rank 0 unpacks
// it and sends out one share after the other. No rank ever holds more than two shares.

#include <functional>
#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Returns this rank's lines, as decode_text() gives them. Rank 0 has all that begin in the first
/// 4096 bytes. Before the rest is read, it passes the text of those bytes to check_start(), which
/// may refuse the file. Throws InputError if a share would exceed `most_bytes`. Collective.
std::string read_share_of_lines(const Communicator& comm, const std::string& path,
                                double most_bytes,
                                const std::function<void(const std::string&)>& check_start);

}  // namespace minioverlap::detail
