#include "io/file_handle.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {
namespace {

/// MPI counts bytes in an int, so a longer transfer goes in pieces.
int next_piece(Index bytes_left) { return static_cast<int>(std::min(bytes_left, Index{1} << 30)); }

#if MINIOVERLAP_HAS_MPI

/// Null where MPI-IO cannot open the file; each rank then reaches its part by plain calls.
MPI_File open_with_mpi(const Communicator& comm, const std::string& path, bool writing) {
  // Open MPI 4.1 appends to the path in a buffer of 256 bytes, and aborts if that overflows.
  // ROMIO takes a colon for the end of a prefix.
  constexpr std::size_t longest_path = 200;
  if (comm.size() == 1 || comm.any(path.size() > longest_path || path.find(':') < path.size())) {
    return MPI_FILE_NULL;
  }
  // Open MPI fails on a bare name of one letter.
  const std::string name = path[0] == '/' ? path : "./" + path;
  const int mode = writing ? MPI_MODE_WRONLY : MPI_MODE_RDONLY;
  MPI_File file = MPI_FILE_NULL;
  const int error = MPI_File_open(comm.handle(), name.c_str(), mode, MPI_INFO_NULL, &file);
  return comm.any(error != MPI_SUCCESS) ? MPI_FILE_NULL : file;
}

Index bytes_moved(int error, const MPI_Status& status) {
  int moved = -1;
  if (error == MPI_SUCCESS) MPI_Get_count(&status, MPI_BYTE, &moved);
  return moved;
}

#endif

}  // namespace

void fail_with_errno(const std::string& action) {
  throw InputError(fmt::format("cannot {}: {}", action, std::strerror(errno)));
}

FileHandle::FileHandle(const Communicator& comm, const std::string& path, bool writing)
    : comm_(comm), path_(path), writing_(writing) {
  try {
    comm.share_errors([&] {
      descriptor_ = open(path.c_str(), writing ? O_WRONLY : O_RDONLY);
      if (descriptor_ < 0) fail_with_errno("open it");
    });
  } catch (...) {
    close();
    throw;
  }
}

Index FileHandle::read_some(Index offset, char* bytes, int count) const {
#if MINIOVERLAP_HAS_MPI
  if (shared_ != MPI_FILE_NULL) {
    MPI_Status status{};
    return bytes_moved(MPI_File_read_at(shared_, offset, bytes, count, MPI_BYTE, &status), status);
  }
#endif
  return pread(descriptor_, bytes, count, offset);
}

Index FileHandle::write_some(Index offset, const char* bytes, int count) const {
#if MINIOVERLAP_HAS_MPI
  if (shared_ != MPI_FILE_NULL) {
    MPI_Status status{};
    return bytes_moved(MPI_File_write_at(shared_, offset, bytes, count, MPI_BYTE, &status), status);
  }
#endif
  return pwrite(descriptor_, bytes, count, offset);
}

void FileHandle::read(Index offset, char* bytes, Index count) const {
  for (Index done = 0, moved = 0; done < count; done += moved) {
    errno = EIO;
    moved = read_some(offset + done, bytes + done, next_piece(count - done));
    if (moved < 0) fail_with_errno("read it");
    if (moved == 0) throw InputError("the file was cut short while it was read");
  }
}

void FileHandle::write(Index offset, const char* bytes, Index count) const {
  for (Index done = 0, moved = 0; done < count; done += moved) {
    errno = EIO;
    moved = write_some(offset + done, bytes + done, next_piece(count - done));
    if (moved <= 0) fail_with_errno("write it");
  }
}

void FileHandle::in_parallel(const std::function<void()>& transfers) const {
#if MINIOVERLAP_HAS_MPI
  shared_ = open_with_mpi(comm_, path_, writing_);
  // Closing is collective, so it follows only an error that every rank has.
  const auto closes = [&] {
    return shared_ == MPI_FILE_NULL || MPI_File_close(&shared_) == MPI_SUCCESS;
  };
  try {
    comm_.share_errors(transfers);
  } catch (const InputError&) {
    closes();
    throw;
  }
  if (comm_.any(!closes())) throw InputError("cannot close it: the disk may be full");
#else
  comm_.share_errors(transfers);
#endif
}

bool FileHandle::close() {
  if (descriptor_ < 0) return true;
  const bool flushed = !writing_ || fsync(descriptor_) == 0;
  const bool closed = ::close(descriptor_) == 0;
  descriptor_ = -1;
  return flushed && closed;
}

}  // namespace minioverlap::detail
