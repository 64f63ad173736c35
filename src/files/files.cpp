#include "minioverlap/io/files.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "files/file.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {

void check_writable(const Communicator& comm, const std::string& path) {
  about(path, [&] { detail::OutputFile(comm, path).write_once(0, "\n"); });
}

bool same_file(const Communicator& comm, const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  std::error_code ignored;  // a path that cannot be followed is refused when it is opened
  const auto place = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(detail::behind_links(path), ignored), ignored);
  };
  return comm.any(fs::equivalent(first, second, ignored) ||
                  (!place(first).empty() && place(first) == place(second)));
}

bool file_exists(const Communicator& comm, const std::string& path) {
  std::error_code ignored;
  return comm.any(std::filesystem::exists(path, ignored));
}

void make_folder(const Communicator& comm, const std::string& path) {
  comm.share_errors([&] {
    std::error_code error;
    if (comm.rank() == 0) std::filesystem::create_directories(path, error);
    if (error) throw InputError(path + ": cannot make the folder: " + error.message());
  });
}

void write_text(const Communicator& comm, const std::string& path, const std::string& text) {
  const PhaseRegion region(Phase::io);
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    about(path, [&] {
      detail::OutputFile file(Communicator(), path);
      file.write(0, text);
      file.commit();
    });
  });
}

std::string read_text(const Communicator& comm, const std::string& path, Index limit) {
  std::string text;
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    text = about(path, [&] {
      const detail::InputFile file(Communicator(), path, detail::InputFile::Content::as_stored);
      if (file.size() > limit)
        throw InputError(fmt::format("it is longer than the limit of {} bytes", limit));
      return file.head(limit);
    });
  });
  comm.broadcast(text);
  return text;
}

}  // namespace minioverlap
