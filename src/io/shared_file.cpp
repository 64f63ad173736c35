#include "io/shared_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <boost/algorithm/string/erase.hpp>
#include <cerrno>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"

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

/// Makes the stretches this rank's view of the file, and reads or writes them on all ranks.
void transfer_with_mpi(const Communicator& comm, MPI_File file, bool writing,
                       const std::vector<Stretch>& stretches, char* bytes) {
  std::vector<int> counts;
  std::vector<MPI_Aint> offsets;
  int total = 0;
  for (const Stretch& stretch : stretches) {
    total += counts.emplace_back(static_cast<int>(stretch.count));
    offsets.push_back(stretch.offset);
  }
  // Not every MPI takes an empty view.
  MPI_Datatype view = MPI_BYTE;
  if (total > 0) {
    MPI_Type_create_hindexed(static_cast<int>(counts.size()), counts.data(), offsets.data(),
                             MPI_BYTE, &view);
    MPI_Type_commit(&view);
  }
  int error = MPI_File_set_view(file, 0, MPI_BYTE, view, "native", MPI_INFO_NULL);
  MPI_Status status{};
  if (!comm.any(error != MPI_SUCCESS)) {
    error = writing ? MPI_File_write_all(file, bytes, total, MPI_BYTE, &status)
                    : MPI_File_read_all(file, bytes, total, MPI_BYTE, &status);
  }
  if (total > 0) MPI_Type_free(&view);

  const char* action = writing ? "write it" : "read it";
  comm.share_errors([&] {
    if (error == MPI_SUCCESS) return;
    std::array<char, MPI_MAX_ERROR_STRING> reason{};
    int length = 0;
    MPI_Error_string(error, reason.data(), &length);
    throw InputError(fmt::format("cannot {}: {}", action, reason.data()));
  });
  comm.share_errors([&] {
    int moved = 0;
    if (total > 0) MPI_Get_count(&status, MPI_BYTE, &moved);
    if (moved != total) throw InputError(fmt::format("cannot {}: MPI-IO stopped short", action));
  });
}

#endif

}  // namespace

void SharedFile::open(const std::string& path) {
  path_ = path;
  comm_.share_errors([&] {
    descriptor_ = ::open(path.c_str(), writing_ ? O_WRONLY : O_RDONLY);
    if (descriptor_ < 0) fail_with_errno("open it");
  });
}

bool SharedFile::close() {
  if (descriptor_ < 0) return true;
  const bool flushed = !writing_ || fsync(descriptor_) == 0;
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
    moved = writing_ ? pwrite(descriptor_, bytes + done, count - done, offset + done)
                     : pread(descriptor_, bytes + done, count - done, offset + done);
    if (moved == 0 && !writing_) throw InputError("the file was cut short while it was read");
    if (moved <= 0) fail_with_errno(writing_ ? "write it" : "read it");
  }
}

void SharedFile::in_parallel(const std::function<void(const Transfer&)>& work) const {
#if MINIOVERLAP_HAS_MPI
  MPI_File file = gzip_ ? MPI_FILE_NULL : open_with_mpi(comm_, path_, writing_);
  if (file != MPI_FILE_NULL) {
    try {
      work([&](const std::vector<Stretch>& stretches, char* bytes) {
        transfer_with_mpi(comm_, file, writing_, stretches, bytes);
      });
    } catch (const InputError&) {
      MPI_File_close(&file);  // it is collective, so it follows only an error that every rank has
      throw;
    }
    if (!comm_.any(MPI_File_close(&file) != MPI_SUCCESS)) return;
    throw InputError("cannot close it: the disk may be full");
  }
#endif
  work([&](const std::vector<Stretch>& stretches, char* bytes) {
    comm_.share_errors([&] {
      for (const auto& [offset, count] : stretches)
        transfer_alone(offset, std::exchange(bytes, bytes + count), count);
    });
  });
}

InputFile::InputFile(const Communicator& comm, const std::string& path) : SharedFile(comm, false) {
  constexpr const char* disagreement = "the ranks see different files there";
  comm.share_errors([&] { size_ = readable_size(path); });
  const auto size = static_cast<double>(size_);
  if (comm.max(size) != comm.min(size)) throw InputError(disagreement);
  open(path);
  comm.share_errors([&] {
    if (is_gzipped(head(8))) open_gzip();
    if (size_ == 0) throw InputError("the file is empty");
  });
  if (comm.any(gzip_ != nullptr) == comm.any(!gzip_)) throw InputError(disagreement);
}

/// Goes through the file once, which finds its size and verifies its CRC.
void InputFile::open_gzip() {
  gzip_.reset(gzopen(path_.c_str(), "rb"));
  if (!gzip_) throw InputError("cannot open it");
  std::string chunk(1 << 16, '\0');
  gzbuffer(gzip_.get(), chunk.size());
  size_ = 0;
  for (int got = 0; (got = gzread(gzip_.get(), chunk.data(), chunk.size())) > 0;) size_ += got;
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
    : SharedFile(comm, true), target_(behind_links(path)) {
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
    if (comm_.rank() == 0 && rename(path_.c_str(), target_.c_str()) != 0)
      fail_with_errno("write it");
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
