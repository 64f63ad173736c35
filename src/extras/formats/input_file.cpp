#include "extras/formats/input_file.hpp"

#include <fmt/core.h>

namespace minioverlap::detail {
namespace {

/// Whether a file that starts with `head` is gzipped. Refuses other compressors by name.
bool is_gzipped(const std::string& head) {
  for (const auto& [magic, tool] :
       {std::pair{"BZh", "bzip2"}, {"\3757zXZ", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"}}) {
    if (head.rfind(magic, 0) != 0) continue;
    throw InputError(fmt::format(
        "it is compressed with {0}; unpack it with '{0} -d' first, since only gzip is read", tool));
  }
  return head.rfind("\x1f\x8b", 0) == 0;
}

Index agreed_size(const Communicator& comm, const std::string& path) {
  Index size = 0;
  comm.share_errors([&] { size = readable_size(path); });
  if (comm.max(static_cast<double>(size)) != comm.min(static_cast<double>(size))) {
    throw InputError("the ranks see different files there");
  }
  return size;
}

}  // namespace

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

InputFile::InputFile(const Communicator& comm, const std::string& path)
    : size_(agreed_size(comm, path)), handle_(comm, path, false) {
  comm.share_errors([&] {
    if (is_gzipped(head(8))) size_ = gzip_.emplace(path).size();
    if (size_ == 0) throw InputError("the file is empty");
  });
  if (comm.any(gzip_.has_value()) == comm.any(!gzip_)) {
    throw InputError("the ranks see different files there");
  }
}

void InputFile::expect_inside(Index offset, Index count) const {
  if (offset >= 0 && count >= 0 && count <= size_ - offset) return;
  throw InputError(fmt::format("the file is cut short: it ends after {} bytes", size_));
}

std::string InputFile::read(Index offset, Index count) const {
  expect_inside(offset, count);
  std::string bytes(count, '\0');
  gzip_ ? gzip_->read(offset, bytes.data(), count) : handle_.read(offset, bytes.data(), count);
  return bytes;
}

void InputFile::in_parallel(const std::function<void(const ReadAll&)>& reads) const {
  if (gzip_) return reads([&](const Stretches& stretches) { return read_all(stretches, nullptr); });
  Transfers::run(handle_, [&](const Transfers& transfers) {
    reads([&](const Stretches& stretches) { return read_all(stretches, &transfers); });
  });
}

std::string InputFile::read_all(const Stretches& stretches, const Transfers* transfers) const {
  std::string bytes;
  comm().share_errors([&] {
    Index total = 0;
    for (const auto& [offset, count] : stretches) {
      expect_inside(offset, count);
      total += count;
      if (transfers == nullptr) bytes += read(offset, count);
    }
    bytes.resize(total);
  });
  if (transfers != nullptr) transfers->read(stretches, bytes.data());
  return bytes;
}

void InputFile::expect_size(Index bytes, const std::string& reason) const {
  if (size_ == bytes) return;
  throw InputError(fmt::format("the file is {}: it has {} bytes, but {} takes {}",
                               size_ < bytes ? "cut short" : "too long", size_, reason, bytes));
}

}  // namespace minioverlap::detail
