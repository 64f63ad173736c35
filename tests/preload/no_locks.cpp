// Preloaded, this stands in for a file system without locks, such as Lustre mounted without
// `flock`: every fcntl() about a lock fails with ENOSYS. If NO_LOCKS_ON_NFS is set, the file system
// also claims to be NFS, for which MPI-IO has a driver of its own.

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/vfs.h>

#include <cerrno>
#include <cstdarg>
#include <cstdlib>

namespace {

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

int claim_nfs(int result, struct statfs* status) {
  constexpr int nfs_magic = 0x6969;
  if (result == 0 && std::getenv("NO_LOCKS_ON_NFS") != nullptr) status->f_type = nfs_magic;
  return result;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's are reserved
extern "C" {

int fcntl(int descriptor, int command, ...) {
  if (command == F_GETLK || command == F_SETLK || command == F_SETLKW) {
    errno = ENOSYS;
    return -1;
  }
  va_list arguments;
  va_start(arguments, command);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  return original<int(int, int, ...)>("fcntl")(descriptor, command, argument);
}

int fcntl64(int descriptor, int command, ...) __attribute__((alias("fcntl")));

int statfs(const char* path, struct statfs* status) noexcept {
  return claim_nfs(original<int(const char*, struct statfs*)>("statfs")(path, status), status);
}

int fstatfs(int descriptor, struct statfs* status) noexcept {
  return claim_nfs(original<int(int, struct statfs*)>("fstatfs")(descriptor, status), status);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
