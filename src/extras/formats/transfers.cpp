#include "extras/formats/transfers.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <cerrno>
#include <utility>

namespace minioverlap::detail {
namespace {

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

/// Makes the stretches this rank's view of the file, and calls move(bytes, status) on all ranks.
template <class Move>
void move_in_view(const Communicator& comm, MPI_File file, const Stretches& stretches,
                  const char* action, const Move& move) {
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
  if (!comm.any(error != MPI_SUCCESS)) error = move(total, &status);
  if (total > 0) MPI_Type_free(&view);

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

void Transfers::run(const FileHandle& file, const std::function<void(const Transfers&)>& moves) {
  Transfers transfers(file);
#if MINIOVERLAP_HAS_MPI
  MPI_File& shared = transfers.shared_;
  shared = open_with_mpi(file.comm(), file.path(), file.writing());
  // Closing is collective, so it follows only an error that every rank has.
  const auto closes = [&] {
    return shared == MPI_FILE_NULL || MPI_File_close(&shared) == MPI_SUCCESS;
  };
  try {
    moves(transfers);
  } catch (const InputError&) {
    closes();
    throw;
  }
  if (file.comm().any(!closes())) throw InputError("cannot close it: the disk may be full");
#else
  moves(transfers);
#endif
}

void Transfers::read(const Stretches& stretches, char* bytes) const {
#if MINIOVERLAP_HAS_MPI
  if (shared_ != MPI_FILE_NULL) {
    return move_in_view(file_.comm(), shared_, stretches, "read it",
                        [&](int count, MPI_Status* status) {
                          return MPI_File_read_all(shared_, bytes, count, MPI_BYTE, status);
                        });
  }
#endif
  file_.comm().share_errors([&] {
    for (const auto& [offset, count] : stretches)
      file_.read(offset, std::exchange(bytes, bytes + count), count);
  });
}

void Transfers::write(const Stretches& stretches, const char* bytes) const {
#if MINIOVERLAP_HAS_MPI
  if (shared_ != MPI_FILE_NULL) {
    return move_in_view(file_.comm(), shared_, stretches, "write it",
                        [&](int count, MPI_Status* status) {
                          return MPI_File_write_all(shared_, bytes, count, MPI_BYTE, status);
                        });
  }
#endif
  file_.comm().share_errors([&] {
    for (const auto& [offset, count] : stretches)
      file_.write(offset, std::exchange(bytes, bytes + count), count);
  });
}

void reserve([[maybe_unused]] const FileHandle& file, [[maybe_unused]] Index offset,
             [[maybe_unused]] Index count) {
#ifdef __linux__
  file.comm().share_errors([&] {
    if (file.comm().rank() != 0 || count <= 0 ||
        fallocate(file.descriptor(), 0, offset, count) == 0)
      return;
    // Other errors say only that this file system cannot reserve.
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) fail_with_errno("write it");
  });
#endif
}

}  // namespace minioverlap::detail
