#pragma once

// A file that all ranks read, gzipped or not. Errors do not name it; about() adds that.

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <optional>

#include "extras/formats/transfers.hpp"

namespace minioverlap::detail {

/// The content of a gzipped file, unpacked as it is read, so that it takes no memory or disk.
/// Reading forward is cheap; a step back starts again from the beginning.
class GzipReader {
 public:
  /// Goes through the file once, which finds its size and verifies its CRC.
  explicit GzipReader(const std::string& path);

  Index size() const { return size_; }
  void read(Index offset, char* bytes, Index count) const;

 private:
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
  Index size_ = 0;
};

class InputFile {
 public:
  /// Collective. Refuses what is not a regular file, or is empty.
  InputFile(const Communicator& comm, const std::string& path);

  const Communicator& comm() const { return handle_.comm(); }
  Index size() const { return size_; }
  /// Throws if the file ends before.
  std::string read(Index offset, Index count) const;
  /// The first `count` bytes, or all if there are fewer.
  std::string head(Index count) const { return read(0, std::min(count, size_)); }
  /// Collective, like Transfers::run(). `reads` gets the function that reads each rank's stretches.
  using ReadAll = std::function<std::string(const Stretches&)>;
  void in_parallel(const std::function<void(const ReadAll&)>& reads) const;
  /// Throws unless the file has exactly this size, which `reason` implies.
  void expect_size(Index bytes, const std::string& reason) const;

 private:
  void expect_inside(Index offset, Index count) const;
  /// Without `transfers`, the file is gzipped.
  std::string read_all(const Stretches& stretches, const Transfers* transfers) const;

  Index size_;
  FileHandle handle_;
  std::optional<GzipReader> gzip_;
};

}  // namespace minioverlap::detail
