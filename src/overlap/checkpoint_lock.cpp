#include "minioverlap/overlap/checkpoint_lock.hpp"

#include <fcntl.h>

#include <cerrno>
#include <filesystem>
#include <string>

#include "core/paths.hpp"
#include "io/key_value_header.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

CheckpointLock::CheckpointLock(const Communicator& comm, const std::string& folder) {
  make_folder(comm, folder);
  const std::string path = std::filesystem::path(folder) / "checkpoint.lock";
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    std::FILE* file = std::fopen(path.c_str(), "a");
    if (file == nullptr) about(path, [] { detail::fail_with_errno("write it"); });
    file_.reset(file, [](std::FILE* open) { std::fclose(open); });
    // Unlike flock(), this kind of lock reaches the other nodes of GPFS.
    struct flock whole {};
    whole.l_type = F_WRLCK;
    held_ = fcntl(fileno(file), F_SETLK, &whole) == 0;
    if (!held_ && (errno == EAGAIN || errno == EACCES)) {
      throw InputError(folder + ": this checkpoint is in use by another job that is still running");
    }
  });
  held_ = !comm.any(!held_);
}

}  // namespace minioverlap
