// Preloaded, this makes one machine look like several nodes, and counts the bytes between them.
// PRETEND_NODES has a letter for each rank, which names its node. PRETEND_FAILURE puts an obstacle
// in the way of shared memory: `window` and `query` fail those calls of MPI, and `small_folder`
// leaves no room in /dev/shm.

#include <dlfcn.h>
#include <mpi.h>
#include <sys/statvfs.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

double bytes_sent = 0;
double bytes_off_node = 0;

char node_of(MPI_Comm comm, int rank) {
  MPI_Group group = MPI_GROUP_NULL;
  MPI_Group world = MPI_GROUP_NULL;
  MPI_Comm_group(comm, &group);
  MPI_Comm_group(MPI_COMM_WORLD, &world);
  int as_launched = 0;
  MPI_Group_translate_ranks(group, 1, &rank, world, &as_launched);
  MPI_Group_free(&group);
  MPI_Group_free(&world);
  const char* nodes = std::getenv("PRETEND_NODES");
  return nodes != nullptr ? nodes[as_launched] : 'a';
}

char own_node() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return node_of(MPI_COMM_WORLD, rank);
}

bool pretends(std::string_view failure) {
  const char* chosen = std::getenv("PRETEND_FAILURE");
  return chosen != nullptr && failure == chosen;
}

bool has_split_by_node = false;

}  // namespace

int MPI_Win_allocate_shared(MPI_Aint size, int disp_unit, MPI_Info info, MPI_Comm comm,
                            void* baseptr, MPI_Win* win) {
  if (!pretends("window"))
    return PMPI_Win_allocate_shared(size, disp_unit, info, comm, baseptr, win);
  MPI_Comm_call_errhandler(comm, MPI_ERR_NO_MEM);
  return MPI_ERR_NO_MEM;
}

int MPI_Win_shared_query(MPI_Win win, int rank, MPI_Aint* size, int* disp_unit, void* baseptr) {
  if (!pretends("query")) return PMPI_Win_shared_query(win, rank, size, disp_unit, baseptr);
  MPI_Win_call_errhandler(win, MPI_ERR_WIN);
  return MPI_ERR_WIN;
}

#ifdef __GLIBC__
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's are reserved
int statvfs(const char* path, struct statvfs* facts) noexcept {
  using Call = int (*)(const char*, struct statvfs*);
  const int code = reinterpret_cast<Call>(dlsym(RTLD_NEXT, "statvfs"))(path, facts);
  // MPI itself needs the folder while it starts.
  if (code == 0 && has_split_by_node && pretends("small_folder")) facts->f_bavail = 1;
  return code;
}
#endif

int MPI_Comm_split_type(MPI_Comm comm, int /*split_type*/, int key, MPI_Info /*info*/,
                        MPI_Comm* newcomm) {
  has_split_by_node = true;
  return MPI_Comm_split(comm, own_node(), key, newcomm);
}

int MPI_Isend(const void* buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request* request) {
  bytes_sent += count;
  if (node_of(comm, dest) != own_node()) bytes_off_node += count;
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Finalize() {
  std::fprintf(stderr, "share off node: %f\n", bytes_off_node / bytes_sent);
  return PMPI_Finalize();
}
