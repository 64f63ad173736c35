#pragma once

// Files that all ranks read or write at offsets.
// Errors are InputErrors that do not name the file; about() adds that.

#include <optional>
#include <string>

#include "extras/formats/gzip.hpp"
#include "files/file_handle.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

/// Where a write to `path` lands: a symbolic link stays, and the file behind it is replaced or
/// made.
std::string behind_links(const std::string& path);

class InputFile {
 public:
  enum class Content { unpacked, as_stored };

  /// Collective. Refuses what is not a regular file, or is empty.
  InputFile(const Communicator& comm, const std::string& path, Content content = Content::unpacked);

  const Communicator& comm() const { return comm_; }
  Index size() const { return size_; }
  /// Throws if the file ends before.
  std::string read(Index offset, Index count) const;
  /// The first `count` bytes, or all if there are fewer.
  std::string head(Index count) const { return read(0, std::min(count, size_)); }
  /// Both are collective, and as in FileHandle.
  void in_parallel(const std::function<void()>& reads) const;
  std::string read_all(const Stretches& stretches) const;
  /// Throws unless the file has exactly this size, which `reason` implies.
  void expect_size(Index bytes, const std::string& reason) const;

 private:
  void expect_inside(Index offset, Index count) const;

  Communicator comm_;
  Index size_;
  FileHandle handle_;
  std::optional<GzipReader> gzip_;
};

/// Written under a temporary name. The path keeps its earlier content until commit() succeeds.
class OutputFile {
 public:
  /// Collective, like commit().
  OutputFile(const Communicator& comm, const std::string& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const Communicator& comm() const { return comm_; }
  void write(Index offset, const std::string& bytes) const;
  /// Collective: rank 0 writes.
  void write_once(Index offset, const std::string& bytes) const;
  /// For what the ranks write together.
  const FileHandle& handle() const { return handle_; }
  void commit();

 private:
  Communicator comm_;
  std::string target_, temporary_;
  FileHandle handle_;
};

}  // namespace minioverlap::detail
