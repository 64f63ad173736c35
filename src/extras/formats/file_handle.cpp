#include "extras/formats/file_handle.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

namespace minioverlap::detail {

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

void FileHandle::read(Index offset, char* bytes, Index count) const {
  for (Index done = 0, moved = 0; done < count; done += moved) {
    errno = EIO;
    moved = pread(descriptor_, bytes + done, count - done, offset + done);
    if (moved < 0) fail_with_errno("read it");
    if (moved == 0) throw InputError("the file was cut short while it was read");
  }
}

void FileHandle::write(Index offset, const char* bytes, Index count) const {
  for (Index done = 0, moved = 0; done < count; done += moved) {
    errno = EIO;
    moved = pwrite(descriptor_, bytes + done, count - done, offset + done);
    if (moved <= 0) fail_with_errno("write it");
  }
}

bool FileHandle::close() {
  if (descriptor_ < 0) return true;
  const bool flushed = !writing_ || fsync(descriptor_) == 0;
  const bool closed = ::close(descriptor_) == 0;
  descriptor_ = -1;
  return flushed && closed;
}

OutputFile::OutputFile(const Communicator& comm, const std::string& path)
    : target_(behind_links(path)), handle_(comm, create_temporary(comm, target_), true) {}

OutputFile::~OutputFile() {
  handle_.close();
  if (comm().rank() == 0 && !committed_) unlink(handle_.path().c_str());
}

void OutputFile::write(Index offset, const std::string& bytes) const {
  handle_.write(offset, bytes.data(), static_cast<Index>(bytes.size()));
}

void OutputFile::write_once(Index offset, const std::string& bytes) const {
  comm().share_errors([&] {
    if (comm().rank() == 0) write(offset, bytes);
  });
}

void OutputFile::commit() {
  if (comm().any(!handle_.close())) throw InputError("cannot write it: the disk may be full");
  comm().share_errors([&] {
    if (comm().rank() == 0 && rename(handle_.path().c_str(), target_.c_str()) != 0)
      fail_with_errno("write it");
  });
  committed_ = true;
}

}  // namespace minioverlap::detail
