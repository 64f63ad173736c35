#pragma once

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "minioverlap/core/files.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

/// A path that all ranks share, and that is removed afterwards.
struct ScratchFile {
  ScratchFile() { world().broadcast(path); }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() {
    world().barrier();
    unlink(path.c_str());
    world().barrier();
  }

  std::string bytes() const { return read_text(world(), path, 1 << 24); }
  void replace(const std::string& content) const { write_text(world(), path, content); }

  std::string path =
      std::filesystem::temp_directory_path() / ("minioverlap-" + std::to_string(getpid()));
};

/// One of Linux's counters of this process's input and output, such as "rchar:"; 0 on other
/// systems.
inline double io_counter(const std::string& name) {
  std::ifstream counters("/proc/self/io");
  double value = 0;
  for (std::string key; counters >> key >> value;) {
    if (key == name) return value;
  }
  return 0;
}

}  // namespace minioverlap::test
