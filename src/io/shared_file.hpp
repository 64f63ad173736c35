#pragma once

// Files that all ranks read or write together. An InputFile may be gzipped. An OutputFile replaces
// its path only when it is complete. Headers go through read() and write_once(), and the bulk of a
// file goes through in_parallel(), usually by way of a RecordMap.
//
// Errors are InputErrors that do not name the file; about() adds that.

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/paths.hpp"
#include "io/mpi_io.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

inline constexpr Index max_header_bytes = 1 << 20;

/// What InputFile and OutputFile have in common: a file that is open on every rank. The destructor
/// does not communicate, so a rank that fails alone can unwind past it.
class SharedFile {
 public:
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;

  const Communicator& comm() const { return comm_; }
  bool writing() const { return access_ == FileAccess::write; }
  bool is_gzipped() const { return gzip_ != nullptr; }
  /// Calls work(transfer), where `transfer` uses MPI-IO if that can serve this file, and plain
  /// system calls otherwise. `work` must throw InputError on all ranks or on none. Collective.
  void in_parallel(const std::function<void(const Transfer&)>& work) const;

 protected:
  SharedFile(const Communicator& comm, FileAccess access) : comm_(comm), access_(access) {}
  ~SharedFile() { close(); }
  /// Collective.
  void open(const std::string& path);
  /// Returns whether all that was written has reached the disk.
  bool close();
  /// Reads or writes on this rank only.
  void transfer_alone(Index offset, char* bytes, Index count) const;

  Communicator comm_;
  FileAccess access_;
  std::string path_;
  int descriptor_ = -1;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> gzip_{nullptr, gzclose};
};

/// A file to read. If it is gzipped, it is unpacked as it is read, and takes no memory or disk.
/// Reading forward is then cheap, but a step back starts again from the beginning.
class InputFile : public SharedFile {
 public:
  /// Collective. Refuses what is not a regular file, or is empty.
  InputFile(const Communicator& comm, const std::string& path);

  /// The bytes of the file, after unpacking.
  Index size() const { return size_; }
  /// These two throw if the file ends before `offset + count`. They do not communicate.
  void expect_inside(Index offset, Index count) const;
  std::string read(Index offset, Index count) const;
  /// The first `count` bytes, or all if there are fewer.
  std::string head(Index count) const { return read(0, std::min(count, size_)); }
  /// Throws unless the file has exactly this size, which `reason` implies.
  void expect_size(Index bytes, const std::string& reason) const;

 private:
  void open_gzip();

  Index size_ = 0;
};

/// A file that is written under a temporary name, so that the path keeps its earlier content until
/// commit() succeeds. Every member but the destructor is collective.
class OutputFile : public SharedFile {
 public:
  OutputFile(const Communicator& comm, const std::string& path);
  ~OutputFile();

  /// Writes rank 0's bytes.
  void write_once(Index offset, std::string bytes) const;
  /// Claims the disk for these bytes, since not every MPI reports a collective write that fails.
  void reserve(Index offset, Index count) const;
  /// Flushes the file to the disk, and gives it its name.
  void commit();

 private:
  std::string target_;
  bool committed_ = false;
};

/// Has fill(file) write the file, and commits it. An error names the path. Collective.
template <class Fill>
void write_file(const Communicator& comm, const std::string& path, const Fill& fill) {
  const PhaseRegion region(Phase::io);
  about(path, [&] {
    OutputFile file(comm, path);
    fill(file);
    file.commit();
  });
}

/// The extension that tells the format, in lower case. Numbers may follow it, or {sweep} or {mass}
/// for them: it is .lime for c.lime.1000.
std::string format_extension(std::string path);

}  // namespace minioverlap::detail
