#include "minioverlap/core/files.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "core/paths.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {
namespace {

/// Reports the system call that has just failed, and leaves no temporary file behind.
[[noreturn]] void remove_and_fail(const std::string& temporary) {
  const int reason = errno;
  unlink(temporary.c_str());
  errno = reason;
  detail::fail_with_errno("write it");
}

/// Returns once the text is on the disk.
void fill_temporary(const std::string& name, const std::string& text) {
  std::FILE* file = std::fopen(name.c_str(), "w");
  if (file == nullptr) remove_and_fail(name);
  const bool written = std::fwrite(text.data(), 1, text.size(), file) == text.size() &&
                       std::fflush(file) == 0 && fsync(fileno(file)) == 0;
  const bool closed = std::fclose(file) == 0;
  if (!written || !closed) remove_and_fail(name);
}

}  // namespace

void check_writable(const Communicator& comm, const std::string& path) {
  about(path, [&] {
    const std::string name = detail::create_temporary(comm, detail::behind_links(path));
    comm.share_errors([&] {
      if (comm.rank() != 0) return;
      fill_temporary(name, "\n");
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
      fill_temporary(name, text);
      if (std::rename(name.c_str(), target.c_str()) != 0) remove_and_fail(name);
    });
  });
}

std::string read_text(const Communicator& comm, const std::string& path, Index limit) {
  std::string text;
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    about(path, [&] {
      const Index size = detail::readable_size(path);
      if (size > limit) {
        throw InputError(fmt::format("it is longer than the limit of {} bytes", limit));
      }
      text.resize(size);
      if (!std::ifstream(path).read(text.data(), size)) throw InputError("cannot read it");
    });
  });
  comm.broadcast(text);
  return text;
}

}  // namespace minioverlap
