#include "core/paths.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <mutex>

namespace minioverlap::detail {
namespace {

void require_regular(const struct stat& status) {
  if (S_ISDIR(status.st_mode)) throw InputError("it is a folder, not a file");
  if (!S_ISREG(status.st_mode)) throw InputError("it is not a regular file");
}

/// A clone that is made without Git LFS has a pointer of three lines in the place of a large file.
void refuse_lfs_pointer(const std::string& path, Index bytes) {
  constexpr Index longest_pointer = 1024;
  if (bytes > longest_pointer) return;
  std::ifstream file(path);
  std::string first_line;
  std::getline(file, first_line);
  if (first_line.rfind("version https://git-lfs.", 0) != 0) return;
  throw InputError("it is a Git LFS pointer, not the data; fetch that with 'git lfs pull'");
}

/// The nanoseconds since 1970, raised if need be so that no number comes twice. A plain count would
/// not do, because containers and rebooted nodes give a later process the same id.
std::int64_t fresh_serial_number() {
  static std::mutex mutex;
  static std::int64_t last = 0;
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  const std::lock_guard<std::mutex> lock(mutex);
  last = std::max<std::int64_t>(last + 1, now.count());
  return last;
}

/// The part of create_temporary() that rank 0 does alone.
std::string create_file_beside(const std::string& target) {
  if (target.empty()) throw InputError("the file name is empty");
  struct stat status {};
  const bool exists = stat(target.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) fail_with_errno("write it");
  if (exists) require_regular(status);
  if (exists && access(target.c_str(), W_OK) != 0) fail_with_errno("write it");

  std::string name;
  int descriptor = -1;
  while (descriptor < 0) {
    name =
        fmt::format("{}{}-{}.partial", temporary_prefix(target), getpid(), fresh_serial_number());
    descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0 && errno != EEXIST) fail_with_errno("write it");
  }
  if (exists) fchmod(descriptor, (status.st_mode & 0777U) | S_IWUSR);
  close(descriptor);
  return name;
}

}  // namespace

void fail_with_errno(const std::string& action) {
  throw InputError(fmt::format("cannot {}: {}", action, std::strerror(errno)));
}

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

std::string canonical_name(const std::string& path) {
  std::error_code ignored;  // such a path is refused when it is opened
  return std::filesystem::weakly_canonical(std::filesystem::absolute(behind_links(path), ignored),
                                           ignored);
}

Index readable_size(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0) {
    fail_with_errno("open it");
  }
  require_regular(status);
  if (status.st_size == 0) throw InputError("the file is empty");
  refuse_lfs_pointer(path, status.st_size);
  return status.st_size;
}

std::string temporary_prefix(const std::string& target) {
  constexpr std::size_t longest_stem = 200;  // leaves room for the rest in a name of 255 bytes
  const std::filesystem::path path = target;
  return path.parent_path() / (path.filename().string().substr(0, longest_stem) + ".");
}

std::string create_temporary(const Communicator& comm, const std::string& target) {
  std::string name;
  comm.share_errors([&] {
    if (comm.rank() == 0) name = create_file_beside(target);
  });
  comm.broadcast(name);
  if (comm.any(access(name.c_str(), W_OK) != 0)) {
    if (comm.rank() == 0) unlink(name.c_str());
    throw InputError("cannot write it: not all ranks see that folder");
  }
  return name;
}

}  // namespace minioverlap::detail
