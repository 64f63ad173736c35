#pragma once

// The parts of a file that all ranks read or write together, through MPI-IO where that works.

#include <functional>
#include <vector>

#include "extras/formats/file_handle.hpp"

namespace minioverlap::detail {

/// Neighbouring bytes of a file. A list of them ascends, and holds less than 2 GiB.
struct Stretch {
  Index offset, count;
};
using Stretches = std::vector<Stretch>;

/// Every member is collective.
class Transfers {
 public:
  /// MPI-IO has the file open only during `moves`, which must throw InputError on all ranks or on
  /// none. No destructor could close it, since a rank may fail alone.
  static void run(const FileHandle& file, const std::function<void(const Transfers&)>& moves);

  /// Each rank gives its own stretches, whose bytes follow each other in memory.
  void read(const Stretches& stretches, char* bytes) const;
  void write(const Stretches& stretches, const char* bytes) const;

 private:
  explicit Transfers(const FileHandle& file) : file_(file) {}

  const FileHandle& file_;
#if MINIOVERLAP_HAS_MPI
  MPI_File shared_ = MPI_FILE_NULL;
#endif
};

/// Claims the disk for these bytes, since not every MPI reports a collective write that fails.
void reserve(const FileHandle& file, Index offset, Index count);

}  // namespace minioverlap::detail
