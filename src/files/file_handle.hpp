#pragma once

#include <functional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// Throws InputError: "cannot ACTION", with the system's reason.
[[noreturn]] void fail_with_errno(const std::string& action);

/// Neighbouring bytes of a file. A list of them ascends, and holds less than 2 GiB.
struct Stretch {
  Index offset, count;
};
using Stretches = std::vector<Stretch>;

/// A file that is open on every rank. Its destructor does not communicate, so a rank that fails
/// alone can unwind past it. For that, MPI-IO has the file open only during in_parallel().
class FileHandle {
 public:
  /// Collective.
  FileHandle(const Communicator& comm, const std::string& path, bool writing);
  ~FileHandle() { close(); }
  FileHandle(const FileHandle&) = delete;
  FileHandle& operator=(const FileHandle&) = delete;

  void read(Index offset, char* bytes, Index count) const;
  void write(Index offset, const char* bytes, Index count) const;

  /// Collective, like the three after it, which `transfers` calls. It must throw InputError on all
  /// ranks or on none.
  void in_parallel(const std::function<void()>& transfers) const;
  /// Claims the disk for these bytes, since not every MPI reports a collective write that fails.
  void reserve(Index offset, Index count) const;
  /// Each rank gives its own stretches, whose bytes follow each other in memory.
  void read_all(const Stretches& stretches, char* bytes) const;
  void write_all(const Stretches& stretches, const char* bytes) const;

  /// Returns whether all that was written has reached the disk.
  bool close();

 private:
  Communicator comm_;
  std::string path_;
  bool writing_;
  int descriptor_ = -1;
#if MINIOVERLAP_HAS_MPI
  mutable MPI_File shared_ = MPI_FILE_NULL;
#endif
};

}  // namespace minioverlap::detail
