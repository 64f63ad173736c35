#include "extras/formats/gzip.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

bool is_gzipped(const std::string& head) {
  for (const auto& [magic, tool] :
       {std::pair{"BZh", "bzip2"}, {"\3757zXZ", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"}}) {
    if (head.rfind(magic, 0) != 0) continue;
    throw InputError(fmt::format(
        "it is compressed with {0}; unpack it with '{0} -d' first, since only gzip is read", tool));
  }
  return head.rfind("\x1f\x8b", 0) == 0;
}

GzipReader::GzipReader(const std::string& path) : file_(gzopen(path.c_str(), "rb"), gzclose) {
  if (!file_) throw InputError("cannot open it");
  std::string chunk(1 << 16, '\0');
  gzbuffer(file_.get(), chunk.size());
  for (int got = 0; (got = gzread(file_.get(), chunk.data(), chunk.size())) > 0;) size_ += got;
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status != Z_OK) throw InputError("its compressed data is cut short or damaged");
}

void GzipReader::read(Index offset, char* bytes, Index count) const {
  const auto wanted = static_cast<z_size_t>(count);
  if (gzseek(file_.get(), offset, SEEK_SET) != offset ||
      gzfread(bytes, 1, wanted, file_.get()) != wanted) {
    throw InputError("the file changed while it was read");
  }
}

}  // namespace minioverlap::detail
