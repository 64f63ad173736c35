// Preloaded, this makes one machine look like several nodes, and counts the bytes between them.
// PRETEND_NODES has a letter for each rank, which names its node.

#include <mpi.h>

#include <cstdio>
#include <cstdlib>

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

}  // namespace

int MPI_Comm_split_type(MPI_Comm comm, int /*split_type*/, int key, MPI_Info /*info*/,
                        MPI_Comm* newcomm) {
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
