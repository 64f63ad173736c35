#pragma once

// Files that all ranks read or write. Errors do not name the file; about() adds that.

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/paths.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

inline constexpr Index max_header_bytes = 1 << 20;

/// Neighbouring bytes of a file. A list of them ascends, and holds less than 2 GiB.
struct Stretch {
  Index offset, count;
};

/// Reads or writes each rank's own stretches, whose bytes follow each other in memory. Collective.
using Transfer = std::function<void(const std::vector<Stretch>&, char* bytes)>;

/// Open on every rank. Its destructor does not communicate, so a rank that fails alone can unwind
/// past it.
class SharedFile {
 public:
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;

  const Communicator& comm() const { return comm_; }
  bool writing() const { return writing_; }
  /// Collective. MPI-IO, where it works, has the file open only during `work`, which must throw
  /// InputError on all ranks or on none. No destructor could close it, since a rank may fail alone.
  void in_parallel(const std::function<void(const Transfer&)>& work) const;

 protected:
  SharedFile(const Communicator& comm, bool writing) : comm_(comm), writing_(writing) {}
  ~SharedFile() { close(); }
  /// Collective.
  void open(const std::string& path);
  /// Returns whether all that was written has reached the disk.
  bool close();
  /// Reads or writes on this rank only.
  void transfer_alone(Index offset, char* bytes, Index count) const;

  Communicator comm_;
  bool writing_;
  std::string path_;
  int descriptor_ = -1;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> gzip_{nullptr, gzclose};
};

/// A gzipped one is unpacked as it is read, so that it takes no memory or disk. Reading forward is
/// then cheap; a step back starts again from the beginning.
class InputFile : public SharedFile {
 public:
  /// Collective. Refuses what is not a regular file, or is empty.
  InputFile(const Communicator& comm, const std::string& path);

  Index size() const { return size_; }
  /// Both throw if the file ends before.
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

/// Written under a temporary name. The path keeps its earlier content until commit() succeeds.
/// Every member but the destructor is collective.
class OutputFile : public SharedFile {
 public:
  OutputFile(const Communicator& comm, const std::string& path);
  ~OutputFile();

  /// Rank 0 writes.
  void write_once(Index offset, std::string bytes) const;
  /// Claims the disk for these bytes, since not every MPI reports a collective write that fails.
  void reserve(Index offset, Index count) const;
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
