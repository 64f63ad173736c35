#pragma once

// Errors do not name the file; about() adds that.

#include "files/files.hpp"

namespace minioverlap::detail {

/// A file that is open on every rank. Its destructor does not communicate, so a rank that fails
/// alone can unwind past it.
class FileHandle {
 public:
  /// Collective.
  FileHandle(const Communicator& comm, const std::string& path, bool writing);
  ~FileHandle() { close(); }
  FileHandle(const FileHandle&) = delete;
  FileHandle& operator=(const FileHandle&) = delete;

  void read(Index offset, char* bytes, Index count) const;
  void write(Index offset, const char* bytes, Index count) const;
  /// Returns whether all that was written has reached the disk.
  bool close();

  const Communicator& comm() const { return comm_; }
  const std::string& path() const { return path_; }
  bool writing() const { return writing_; }
  int descriptor() const { return descriptor_; }

 private:
  Communicator comm_;
  std::string path_;
  bool writing_;
  int descriptor_ = -1;
};

/// Written under a temporary name. The path keeps its earlier content until commit() succeeds.
class OutputFile {
 public:
  /// Collective, like commit().
  OutputFile(const Communicator& comm, const std::string& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const Communicator& comm() const { return handle_.comm(); }
  void write(Index offset, const std::string& bytes) const;
  /// Collective: rank 0 writes.
  void write_once(Index offset, const std::string& bytes) const;
  /// For what the ranks write together.
  const FileHandle& handle() const { return handle_; }
  void commit();

 private:
  std::string target_;
  FileHandle handle_;
  bool committed_ = false;
};

}  // namespace minioverlap::detail
