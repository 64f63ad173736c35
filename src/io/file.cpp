#include "io/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include "minioverlap/io/files.hpp"

namespace minioverlap {
namespace detail {
namespace {

[[noreturn]] void fail_with_errno(const std::string& action) {
  throw InputError(fmt::format("cannot {}: {}", action, std::strerror(errno)));
}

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

/// A symbolic link stays, and the file behind it is replaced.
std::string resolved(const std::string& path) {
  std::error_code error;
  const std::filesystem::path target = std::filesystem::canonical(path, error);
  return error ? path : target.string();
}

std::string create_temporary(const Communicator& comm, const std::string& target) {
  std::string name = fmt::format("{}.{}.partial", target, getpid());
  comm.broadcast(name);
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    if (target.empty()) throw InputError("the file name is empty");
    struct stat status {};
    const bool exists = stat(target.c_str(), &status) == 0;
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

/// The most that one call moves, so that counts fit in an int.
constexpr Index largest_transfer = Index{1} << 30;

}  // namespace

FileHandle::FileHandle(const Communicator& comm, const std::string& path, bool writing)
    : writing_(writing) {
#if MINIOVERLAP_HAS_MPI
  // Open MPI fails on a bare name of one letter, and ROMIO takes a colon for a prefix. Where MPI-IO
  // cannot open a file, each rank reaches its part by plain calls.
  if (comm.size() > 1 && !comm.any(path.find(':') != std::string::npos)) {
    const std::string name = path[0] == '/' ? path : "./" + path;
    const int mode = writing ? MPI_MODE_WRONLY : MPI_MODE_RDONLY;
    const int error = MPI_File_open(comm.handle(), name.c_str(), mode, MPI_INFO_NULL, &shared_);
    if (!comm.any(error != MPI_SUCCESS)) return;
    shared_ = MPI_FILE_NULL;
  }
#endif
  comm.share_errors([&] {
    descriptor_ = open(path.c_str(), writing ? O_WRONLY : O_RDONLY);
    if (descriptor_ < 0) fail_with_errno("open it");
  });
}

void FileHandle::read(Index offset, char* bytes, Index count) const {
  for (Index done = 0; done < count;) {
    int moved = static_cast<int>(std::min(count - done, largest_transfer));
    if (descriptor_ >= 0) {
      moved = static_cast<int>(pread(descriptor_, bytes + done, moved, offset + done));
    } else {
#if MINIOVERLAP_HAS_MPI
      MPI_Status status;
      const int error =
          MPI_File_read_at(shared_, offset + done, bytes + done, moved, MPI_BYTE, &status);
      if (error != MPI_SUCCESS || MPI_Get_count(&status, MPI_BYTE, &moved) != MPI_SUCCESS)
        moved = -1;
#endif
    }
    if (moved < 0) fail_with_errno("read it");
    if (moved == 0) throw InputError("the file was cut short while it was read");
    done += moved;
  }
}

void FileHandle::write(Index offset, const char* bytes, Index count) const {
  for (Index done = 0; done < count;) {
    int moved = static_cast<int>(std::min(count - done, largest_transfer));
    errno = EIO;
    if (descriptor_ >= 0) {
      moved = static_cast<int>(pwrite(descriptor_, bytes + done, moved, offset + done));
    } else {
#if MINIOVERLAP_HAS_MPI
      MPI_Status status;
      const int error =
          MPI_File_write_at(shared_, offset + done, bytes + done, moved, MPI_BYTE, &status);
      if (error != MPI_SUCCESS || MPI_Get_count(&status, MPI_BYTE, &moved) != MPI_SUCCESS)
        moved = -1;
#endif
    }
    if (moved <= 0) fail_with_errno("write it");
    done += moved;
  }
}

bool FileHandle::close() {
  bool whole = true;
  if (descriptor_ >= 0) {
    whole = !writing_ || fsync(descriptor_) == 0;
    whole = ::close(descriptor_) == 0 && whole;
    descriptor_ = -1;
  }
#if MINIOVERLAP_HAS_MPI
  if (shared_ != MPI_FILE_NULL) {
    whole = !writing_ || MPI_File_sync(shared_) == MPI_SUCCESS;
    whole = MPI_File_close(&shared_) == MPI_SUCCESS && whole;
  }
#endif
  return whole;
}

InputFile::InputFile(const Communicator& comm, const std::string& path)
    : comm_(comm), size_(readable_size(comm, path)), handle_(comm, path, false) {}

std::string InputFile::read(Index offset, Index count) const {
  if (offset < 0 || count < 0 || count > size_ - offset) {
    throw InputError(fmt::format("the file is cut short: it ends after {} bytes", size_));
  }
  std::string bytes(count, '\0');
  handle_.read(offset, bytes.data(), count);
  return bytes;
}

void InputFile::expect_size(Index bytes, const std::string& reason) const {
  if (size_ == bytes) return;
  throw InputError(fmt::format("the file is {}: it has {} bytes, but {} takes {}",
                               size_ < bytes ? "cut short" : "too long", size_, reason, bytes));
}

OutputFile::OutputFile(const Communicator& comm, const std::string& path)
    : comm_(comm),
      target_(resolved(path)),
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

}  // namespace detail

void check_writable(const Communicator& comm, const std::string& path) {
  detail::about_file(path, [&] { detail::OutputFile(comm, path).write_once(0, "\n"); });
}

void write_text(const Communicator& comm, const std::string& path, const std::string& text) {
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    detail::about_file(path, [&] {
      detail::OutputFile file(Communicator(), path);
      file.write(0, text);
      file.commit();
    });
  });
}

std::string read_text(const Communicator& comm, const std::string& path, Index limit) {
  std::string text;
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    text = detail::about_file(path, [&] {
      const detail::InputFile file(Communicator(), path);
      if (file.size() > limit)
        throw InputError(fmt::format("it is longer than the limit of {} bytes", limit));
      return file.head(limit);
    });
  });
  comm.broadcast(text);
  return text;
}

}  // namespace minioverlap
