#include "io/shared_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <boost/algorithm/string/erase.hpp>
#include <cerrno>
#include <functional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {
namespace {

bool starts_with_magic(const std::string& head, const char* magic) {
  return head.rfind(magic, 0) == 0;
}

/// Names the tool that unpacks a file which starts with `head`, if zlib cannot.
void refuse_other_compressors(const std::string& head) {
  struct Compressor {
    const char* magic;
    const char* tool;
  };
  for (const Compressor& compressor : {Compressor{"BZh", "bzip2"}, Compressor{"\3757zXZ", "xz"},
                                       Compressor{"\x28\xb5\x2f\xfd", "zstd"}}) {
    if (!starts_with_magic(head, compressor.magic)) continue;
    throw InputError(fmt::format(
        "it is compressed with {0}; unpack it with '{0} -d' first, since only gzip is read",
        compressor.tool));
  }
}

}  // namespace

void SharedFile::open(const std::string& path) {
  path_ = path;
  comm_.share_errors([&] {
    descriptor_ = ::open(path.c_str(), writing() ? O_WRONLY : O_RDONLY);
    if (descriptor_ < 0) fail_with_errno("open it");
  });
}

bool SharedFile::close() {
  if (descriptor_ < 0) return true;
  const bool flushed = !writing() || fsync(descriptor_) == 0;
  const bool closed = ::close(descriptor_) == 0;
  descriptor_ = -1;
  return flushed && closed;
}

void SharedFile::transfer_alone(Index offset, char* bytes, Index count) const {
  if (gzip_) {
    const auto wanted = static_cast<z_size_t>(count);
    const bool there = gzseek(gzip_.get(), offset, SEEK_SET) == offset;
    if (there && gzfread(bytes, 1, wanted, gzip_.get()) == wanted) return;
    throw InputError("the file changed while it was read");
  }
  for (Index done = 0, moved = 0; done < count; done += moved) {
    errno = EIO;
    moved = writing() ? pwrite(descriptor_, bytes + done, count - done, offset + done)
                      : pread(descriptor_, bytes + done, count - done, offset + done);
    if (moved == 0 && !writing()) throw InputError("the file was cut short while it was read");
    if (moved <= 0) fail_with_errno(writing() ? "write it" : "read it");
  }
}

void SharedFile::in_parallel(const std::function<void(const Transfer&)>& work) const {
  if (!is_gzipped() && try_mpi_io(comm_, path_, descriptor_, access_, work)) return;
  work([&](const std::vector<ByteRange>& ranges, char* bytes) {
    comm_.share_errors([&] {
      for (const ByteRange& range : ranges) {
        transfer_alone(range.offset, bytes, range.count);
        bytes += range.count;
      }
    });
  });
}

InputFile::InputFile(const Communicator& comm, const std::string& path)
    : SharedFile(comm, FileAccess::read) {
  constexpr const char* disagreement = "the ranks see different files there";
  comm.share_errors([&] { size_ = readable_size(path); });
  const auto size = static_cast<double>(size_);
  if (comm.max(size) != comm.min(size)) throw InputError(disagreement);
  open(path);
  comm.share_errors([&] {
    const std::string magic = head(8);
    refuse_other_compressors(magic);
    if (starts_with_magic(magic, "\x1f\x8b")) open_gzip();
    if (size_ == 0) throw InputError("the file is empty");
  });
  if (comm.any(is_gzipped()) == comm.any(!is_gzipped())) throw InputError(disagreement);
}

/// Goes through the file once, which finds its size and verifies its CRC.
void InputFile::open_gzip() {
  gzip_.reset(gzopen(path_.c_str(), "rb"));
  if (!gzip_) throw InputError("cannot open it");
  std::vector<char> chunk(1 << 16);
  gzbuffer(gzip_.get(), chunk.size());
  size_ = 0;
  while (true) {
    const int unpacked = gzread(gzip_.get(), chunk.data(), chunk.size());
    if (unpacked <= 0) break;
    size_ += unpacked;
  }
  int status = Z_OK;
  gzerror(gzip_.get(), &status);
  if (status != Z_OK) throw InputError("its compressed data is cut short or damaged");
}

void InputFile::expect_inside(Index offset, Index count) const {
  if (offset >= 0 && count >= 0 && count <= size_ - offset) return;
  throw InputError(fmt::format("the file is cut short: it ends after {} bytes", size_));
}

std::string InputFile::read(Index offset, Index count) const {
  expect_inside(offset, count);
  std::string bytes(count, '\0');
  transfer_alone(offset, bytes.data(), count);
  return bytes;
}

void InputFile::expect_size(Index bytes, const std::string& reason) const {
  if (size_ == bytes) return;
  throw InputError(fmt::format("the file is {}: it has {} bytes, but {} takes {}",
                               size_ < bytes ? "cut short" : "too long", size_, reason, bytes));
}

OutputFile::OutputFile(const Communicator& comm, const std::string& path)
    : SharedFile(comm, FileAccess::write), target_(behind_links(path)) {
  open(create_temporary(comm, target_));
}

OutputFile::~OutputFile() {
  close();
  if (comm_.rank() == 0 && !committed_) unlink(path_.c_str());
}

void OutputFile::write_once(Index offset, std::string bytes) const {
  comm_.share_errors([&] {
    if (comm_.rank() == 0) transfer_alone(offset, bytes.data(), static_cast<Index>(bytes.size()));
  });
}

void OutputFile::reserve([[maybe_unused]] Index offset, [[maybe_unused]] Index count) const {
#ifdef __linux__
  comm_.share_errors([&] {
    if (comm_.rank() != 0 || count <= 0 || fallocate(descriptor_, 0, offset, count) == 0) return;
    // Other errors say only that this file system cannot reserve.
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) fail_with_errno("write it");
  });
#endif
}

void OutputFile::commit() {
  if (comm_.any(!close())) throw InputError("cannot write it: the disk may be full");
  comm_.share_errors([&] {
    if (comm_.rank() == 0 && rename(path_.c_str(), target_.c_str()) != 0) {
      fail_with_errno("write it");
    }
  });
  committed_ = true;
}

std::string format_extension(std::string path) {
  for (const char* mark : {"{sweep}", "{mass}"}) boost::erase_all(path, mark);
  path.erase(path.find_last_not_of("0123456789._-") + 1);
  const std::size_t dot = path.find_last_of("./");
  return dot != std::string::npos && path[dot] == '.' ? lower_case(path.substr(dot)) : "";
}

}  // namespace minioverlap::detail
