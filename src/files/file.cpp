#include "files/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace minioverlap::detail {
namespace {

void require_regular(const struct stat& status) {
  if (S_ISDIR(status.st_mode)) throw InputError("it is a folder, not a file");
  if (!S_ISREG(status.st_mode)) throw InputError("it is not a regular file");
}

Index readable_size(const Communicator& comm, const std::string& path) {
  struct stat status {};
  comm.share_errors([&] {
    if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0)
      fail_with_errno("open it");
    require_regular(status);
    if (status.st_size == 0) throw InputError("the file is empty");
  });
  const auto size = static_cast<double>(status.st_size);
  if (comm.max(size) != comm.min(size)) throw InputError("the ranks see different files there");
  return status.st_size;
}

/// Beside the target, and short enough even if the target's name is as long as a name can be.
std::string temporary_name(const std::filesystem::path& target) {
  constexpr std::size_t longest_stem = 200;
  const std::string stem = target.filename().string().substr(0, longest_stem);
  return target.parent_path() / fmt::format("{}.{}.partial", stem, getpid());
}

std::string create_temporary(const Communicator& comm, const std::string& target) {
  std::string name = temporary_name(target);
  comm.broadcast(name);
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    if (target.empty()) throw InputError("the file name is empty");
    struct stat status {};
    const bool exists = stat(target.c_str(), &status) == 0;
    if (!exists && errno != ENOENT) fail_with_errno("write it");
    if (exists) require_regular(status);
    if (exists && access(target.c_str(), W_OK) != 0) fail_with_errno("write it");
    unlink(name.c_str());
    const int descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0) fail_with_errno("write it");
    if (exists) fchmod(descriptor, (status.st_mode & 0777U) | S_IWUSR);
    close(descriptor);
  });
  if (comm.any(access(name.c_str(), W_OK) != 0)) {
    if (comm.rank() == 0) unlink(name.c_str());
    throw InputError("cannot write it: not all ranks see that folder");
  }
  return name;
}

}  // namespace

std::string behind_links(const std::string& path) {
  constexpr int longest_chain = 40;  // as in Linux
  std::filesystem::path place = path;
  for (int i = 0; i < longest_chain; ++i) {
    std::error_code no_link;
    const std::filesystem::path next = std::filesystem::read_symlink(place, no_link);
    if (no_link) break;
    place = place.parent_path() / next;
  }
  return place;
}

InputFile::InputFile(const Communicator& comm, const std::string& path, Content content)
    : comm_(comm), size_(readable_size(comm, path)), handle_(comm, path, false) {
  if (content == Content::as_stored) return;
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

void InputFile::in_parallel(const std::function<void()>& reads) const {
  gzip_ ? reads() : handle_.in_parallel(reads);
}

std::string InputFile::read_all(const Stretches& stretches) const {
  std::string bytes;
  comm_.share_errors([&] {
    Index total = 0;
    for (const auto& [offset, count] : stretches) {
      expect_inside(offset, count);
      total += count;
      if (gzip_) bytes += read(offset, count);
    }
    bytes.resize(total);
  });
  if (!gzip_) handle_.read_all(stretches, bytes.data());
  return bytes;
}

void InputFile::expect_size(Index bytes, const std::string& reason) const {
  if (size_ == bytes) return;
  throw InputError(fmt::format("the file is {}: it has {} bytes, but {} takes {}",
                               size_ < bytes ? "cut short" : "too long", size_, reason, bytes));
}

OutputFile::OutputFile(const Communicator& comm, const std::string& path)
    : comm_(comm),
      target_(behind_links(path)),
      temporary_(create_temporary(comm, target_)),
      handle_(comm, temporary_, true) {}

OutputFile::~OutputFile() {
  handle_.close();
  if (comm_.rank() == 0) unlink(temporary_.c_str());
}

void OutputFile::write(Index offset, const std::string& bytes) const {
  handle_.write(offset, bytes.data(), static_cast<Index>(bytes.size()));
}

void OutputFile::write_once(Index offset, const std::string& bytes) const {
  comm_.share_errors([&] {
    if (comm_.rank() == 0) write(offset, bytes);
  });
}

void OutputFile::commit() {
  if (comm_.any(!handle_.close())) throw InputError("cannot write it: the disk may be full");
  comm_.share_errors([&] {
    if (comm_.rank() == 0 && rename(temporary_.c_str(), target_.c_str()) != 0)
      fail_with_errno("write it");
  });
}

}  // namespace minioverlap::detail
