#pragma once

#include <functional>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// Throws InputError: "cannot ACTION", with the system's reason.
[[noreturn]] void fail_with_errno(const std::string& action);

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
  /// As Communicator::share_errors(), with reads and writes going through MPI-IO meanwhile.
  void in_parallel(const std::function<void()>& transfers) const;
  /// Returns whether all that was written has reached the disk.
  bool close();

 private:
  /// Each returns the bytes that it moved, or -1.
  Index read_some(Index offset, char* bytes, int count) const;
  Index write_some(Index offset, const char* bytes, int count) const;

  Communicator comm_;
  std::string path_;
  bool writing_;
  int descriptor_ = -1;
#if MINIOVERLAP_HAS_MPI
  mutable MPI_File shared_ = MPI_FILE_NULL;
#endif
};

}  // namespace minioverlap::detail
