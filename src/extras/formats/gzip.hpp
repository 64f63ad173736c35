#pragma once

#include <zlib.h>

#include <memory>
#include <string>

#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Whether a file that starts with `head` is gzipped. Throws InputError, naming the compressor, for
/// bzip2, xz and zstd.
bool is_gzipped(const std::string& head);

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

}  // namespace minioverlap::detail
