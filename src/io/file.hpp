#pragma once

// Files that all ranks read or write at offsets: through MPI-IO if there are several.
// Errors are InputErrors that do not name the file; about_file() adds that.

#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

/// Runs `work`, putting the path before the message of any InputError.
template <class Work>
auto about_file(const std::string& path, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what());
  }
}

/// Opening and closing are collective; transfers are not.
class FileHandle {
 public:
  FileHandle(const Communicator& comm, const std::string& path, bool writing);
  ~FileHandle() { close(); }
  FileHandle(const FileHandle&) = delete;
  FileHandle& operator=(const FileHandle&) = delete;

  void read(Index offset, char* bytes, Index count) const;
  void write(Index offset, const char* bytes, Index count) const;
  /// Returns whether all that was written has reached the disk.
  bool close();

 private:
  bool writing_;
  int descriptor_ = -1;
#if MINIOVERLAP_HAS_MPI
  MPI_File shared_ = MPI_FILE_NULL;
#endif
};

class InputFile {
 public:
  /// Collective. Refuses what is not a regular file, or is empty.
  InputFile(const Communicator& comm, const std::string& path);

  const Communicator& comm() const { return comm_; }
  Index size() const { return size_; }
  /// Throws if the file ends before.
  std::string read(Index offset, Index count) const;
  /// The first `count` bytes, or all if there are fewer.
  std::string head(Index count) const { return read(0, std::min(count, size_)); }
  /// Throws unless the file has exactly this size, which `reason` implies.
  void expect_size(Index bytes, const std::string& reason) const;

 private:
  Communicator comm_;
  Index size_;
  FileHandle handle_;
};

/// Written under a temporary name. The path keeps its earlier content until commit() succeeds.
class OutputFile {
 public:
  /// Collective, like commit() and the destructor.
  OutputFile(const Communicator& comm, const std::string& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const Communicator& comm() const { return comm_; }
  void write(Index offset, const std::string& bytes) const;
  /// Collective: rank 0 writes.
  void write_once(Index offset, const std::string& bytes) const;
  void commit();

 private:
  Communicator comm_;
  std::string target_, temporary_;
  FileHandle handle_;
};

}  // namespace minioverlap::detail
