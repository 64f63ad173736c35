#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string>

#include "core/paths.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace detail {
namespace {

void require_regular(const struct stat& status) {
  if (S_ISDIR(status.st_mode)) throw InputError("it is a folder, not a file");
  if (!S_ISREG(status.st_mode)) throw InputError("it is not a regular file");
}

[[noreturn]] void give_up(const std::string& temporary) {
  const int reason = errno;
  unlink(temporary.c_str());
  errno = reason;
  fail_with_errno("write it");
}

/// Returns once the text is on the disk.
void fill_temporary(const std::string& name, const std::string& text) {
  std::FILE* file = std::fopen(name.c_str(), "w");
  const bool written = file != nullptr &&
                       std::fwrite(text.data(), 1, text.size(), file) == text.size() &&
                       std::fflush(file) == 0 && fsync(fileno(file)) == 0;
  if (file == nullptr || std::fclose(file) != 0 || !written) give_up(name);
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
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0)
    fail_with_errno("open it");
  require_regular(status);
  if (status.st_size == 0) throw InputError("the file is empty");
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
    if (comm.rank() != 0) return;
    if (target.empty()) throw InputError("the file name is empty");
    struct stat status {};
    const bool exists = stat(target.c_str(), &status) == 0;
    if (!exists && errno != ENOENT) fail_with_errno("write it");
    if (exists) require_regular(status);
    if (exists && access(target.c_str(), W_OK) != 0) fail_with_errno("write it");
    // A name may be taken by a target that begins alike, or by the same id on another host.
    int descriptor = -1;
    for (int count = 0; descriptor < 0; ++count) {
      name = fmt::format("{}{}-{}.partial", temporary_prefix(target), getpid(), count);
      descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
      if (descriptor < 0 && errno != EEXIST) fail_with_errno("write it");
    }
    if (exists) fchmod(descriptor, (status.st_mode & 0777U) | S_IWUSR);
    close(descriptor);
  });
  comm.broadcast(name);
  if (comm.any(access(name.c_str(), W_OK) != 0)) {
    if (comm.rank() == 0) unlink(name.c_str());
    throw InputError("cannot write it: not all ranks see that folder");
  }
  return name;
}

}  // namespace detail

void check_writable(const Communicator& comm, const std::string& path) {
  about(path, [&] {
    const std::string name = detail::create_temporary(comm, detail::behind_links(path));
    comm.share_errors([&] {
      if (comm.rank() != 0) return;
      detail::fill_temporary(name, "\n");
      unlink(name.c_str());
    });
  });
}

bool same_file(const Communicator& comm, const std::string& first, const std::string& second) {
  std::error_code ignored;
  const std::string name = detail::canonical_name(first);
  return comm.any(std::filesystem::equivalent(first, second, ignored) ||
                  (!name.empty() && name == detail::canonical_name(second)));
}

bool file_exists(const Communicator& comm, const std::string& path) {
  std::error_code ignored;
  return comm.any(std::filesystem::exists(path, ignored));
}

void make_folder(const Communicator& comm, const std::string& path) {
  comm.share_errors([&] {
    std::error_code error;
    if (comm.rank() == 0) std::filesystem::create_directories(path, error);
    if (error) throw InputError(path + ": cannot make the folder: " + error.message());
  });
}

void write_text(const Communicator& comm, const std::string& path, const std::string& text) {
  const PhaseRegion region(Phase::io);
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    about(path, [&] {
      const std::string target = detail::behind_links(path);
      const std::string name = detail::create_temporary(Communicator(), target);
      detail::fill_temporary(name, text);
      if (std::rename(name.c_str(), target.c_str()) != 0) detail::give_up(name);
    });
  });
}

std::string read_text(const Communicator& comm, const std::string& path, Index limit) {
  std::string text;
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    about(path, [&] {
      const Index size = detail::readable_size(path);
      if (size > limit)
        throw InputError(fmt::format("it is longer than the limit of {} bytes", limit));
      text.resize(size);
      if (!std::ifstream(path).read(text.data(), size)) throw InputError("cannot read it");
    });
  });
  comm.broadcast(text);
  return text;
}

}  // namespace minioverlap
