#pragma once

// Collective reads and writes through MPI-IO, which merges the ranks' many small pieces of a file
// into a few large ones. Errors do not name the file; about() adds that.

#include <functional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

enum class FileAccess { read, write };

/// Consecutive bytes of a file. A list of ranges must ascend, and hold less than 2 GiB.
struct ByteRange {
  Index offset;
  Index count;
};

/// Reads or writes each rank's own ranges, whose bytes follow each other in memory. Collective.
using Transfer = std::function<void(const std::vector<ByteRange>&, char* bytes)>;

/// Opens the file with MPI-IO, calls work(transfer), and closes it. `work` must throw InputError on
/// all ranks or on none. Returns false, without calling it, if MPI-IO cannot serve this file.
/// `descriptor` is the same file, opened by the caller. Collective.
bool try_mpi_io(const Communicator& comm, const std::string& path, int descriptor,
                FileAccess access, const std::function<void(const Transfer&)>& work);

}  // namespace minioverlap::detail
