#include "io/mpi_io.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>

#include "minioverlap/core/error.hpp"

#ifdef __linux__
#include <sys/vfs.h>
#endif

namespace minioverlap::detail {

#if MINIOVERLAP_HAS_MPI

namespace {

/// Open MPI 4.1 appends to the path in a buffer of 256 bytes, and aborts if that overflows. ROMIO
/// takes a colon for the end of a prefix that names a file system.
bool mpi_accepts_path(const std::string& path) {
  constexpr std::size_t longest_path = 200;
  return path.size() <= longest_path && path.find(':') == std::string::npos;
}

/// Asks about a lock without taking one. It fails on Lustre that is mounted without `flock`, and on
/// NFS without a lock daemon.
bool has_file_locks(int descriptor) {
  struct flock query {};
  query.l_type = F_RDLCK;
  query.l_whence = SEEK_SET;
  return fcntl(descriptor, F_GETLK, &query) == 0;
}

bool is_on_nfs([[maybe_unused]] int descriptor) {
#ifdef __linux__
  constexpr int nfs_magic = 0x6969;
  struct statfs status {};
  return fstatfs(descriptor, &status) == 0 && status.f_type == nfs_magic;
#else
  return false;
#endif
}

/// Returns null on all ranks if any cannot use MPI-IO for this file.
MPI_File open_with_mpi(const Communicator& comm, const std::string& path, int descriptor,
                       FileAccess access) {
  if (comm.size() == 1 || comm.any(!mpi_accepts_path(path))) return MPI_FILE_NULL;

  // ROMIO aborts the job if a lock fails. On NFS it locks for every read and write. Elsewhere it
  // locks only for data sieving, which writes back the gaps between a rank's ranges too.
  const bool lacks_locks = comm.any(!has_file_locks(descriptor));
  if (lacks_locks && comm.any(is_on_nfs(descriptor))) return MPI_FILE_NULL;
  MPI_Info hints = MPI_INFO_NULL;
  if (lacks_locks) {
    MPI_Info_create(&hints);
    MPI_Info_set(hints, "romio_ds_write", "disable");
  }

  // Open MPI fails on a bare name of one letter.
  const std::string name = path[0] == '/' ? path : "./" + path;
  const int mode = access == FileAccess::write ? MPI_MODE_WRONLY : MPI_MODE_RDONLY;
  MPI_File file = MPI_FILE_NULL;
  const int error = MPI_File_open(comm.handle(), name.c_str(), mode, hints, &file);
  if (lacks_locks) MPI_Info_free(&hints);
  return comm.any(error != MPI_SUCCESS) ? MPI_FILE_NULL : file;
}

std::string mpi_error_text(int error) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(error, text.data(), &length);
  return text.data();
}

/// Makes the ranges this rank's view of the file, and reads or writes them on all ranks.
void transfer_with_mpi(const Communicator& comm, MPI_File file, FileAccess access,
                       const std::vector<ByteRange>& ranges, char* bytes) {
  std::vector<int> counts;
  std::vector<MPI_Aint> offsets;
  int total = 0;
  for (const ByteRange& range : ranges) {
    counts.push_back(static_cast<int>(range.count));
    offsets.push_back(range.offset);
    total += counts.back();
  }
  // Not every MPI takes an empty view.
  MPI_Datatype view = MPI_BYTE;
  if (total > 0) {
    MPI_Type_create_hindexed(static_cast<int>(counts.size()), counts.data(), offsets.data(),
                             MPI_BYTE, &view);
    MPI_Type_commit(&view);
  }
  const bool writing = access == FileAccess::write;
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
    throw InputError(fmt::format("cannot {}: {}", action, mpi_error_text(error)));
  });
  comm.share_errors([&] {
    int moved = 0;
    if (total > 0) MPI_Get_count(&status, MPI_BYTE, &moved);
    if (moved != total) throw InputError(fmt::format("cannot {}: MPI-IO stopped short", action));
  });
}

}  // namespace

bool try_mpi_io(const Communicator& comm, const std::string& path, int descriptor,
                FileAccess access, const std::function<void(const Transfer&)>& work) {
  MPI_File file = open_with_mpi(comm, path, descriptor, access);
  if (file == MPI_FILE_NULL) return false;
  try {
    work([&](const std::vector<ByteRange>& ranges, char* bytes) {
      transfer_with_mpi(comm, file, access, ranges, bytes);
    });
  } catch (const InputError&) {
    // Closing is collective, so it may follow only an error that every rank has. That is also why
    // no destructor closes the file.
    MPI_File_close(&file);
    throw;
  }
  if (comm.any(MPI_File_close(&file) != MPI_SUCCESS)) {
    throw InputError("cannot close it: the disk may be full");
  }
  return true;
}

#else

bool try_mpi_io(const Communicator& /*comm*/, const std::string& /*path*/, int /*descriptor*/,
                FileAccess /*access*/, const std::function<void(const Transfer&)>& /*work*/) {
  return false;
}

#endif

}  // namespace minioverlap::detail
