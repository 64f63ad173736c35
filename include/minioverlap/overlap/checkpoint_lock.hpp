#pragma once

// The lock that keeps two jobs from using one checkpoint at the same time. Rank 0 holds it, as a
// POSIX lock on a file in the checkpoint's folder.

#include <cstdio>
#include <memory>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

/// Keeps other processes out of a checkpoint's folder. The system lifts the lock when its process
/// ends, however it ends, so none is ever stale. A Checkpoint takes one; a program may take another
/// before its set-up, and must then keep it as long.
class CheckpointLock {
 public:
  /// Makes the folder if it must. Throws InputError if another process has it. Collective.
  CheckpointLock(const Communicator& comm, const std::string& folder);
  /// False on a file system without locks.
  bool held() const { return held_; }

 private:
  std::shared_ptr<std::FILE> file_;
  bool held_ = true;
};

}  // namespace minioverlap
