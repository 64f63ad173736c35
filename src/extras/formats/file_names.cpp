#include "extras/formats/file_names.hpp"

#include <boost/algorithm/string/erase.hpp>
#include <filesystem>

#include "files/files.hpp"
#include "minioverlap/core/names.hpp"

namespace minioverlap::detail {

std::string format_extension(std::string path) {
  for (const char* mark : {"{sweep}", "{mass}"}) boost::erase_all(path, mark);
  path.erase(path.find_last_not_of("0123456789._-") + 1);
  const std::size_t dot = path.find_last_of("./");
  return dot != std::string::npos && path[dot] == '.' ? lower_case(path.substr(dot)) : "";
}

void remove_temporaries(const std::string& target) {
  namespace fs = std::filesystem;
  const fs::path prefix = temporary_prefix(canonical_name(target));
  const std::string start = prefix.filename();
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(prefix.parent_path(), ignored)) {
    const std::string stem = entry.path().stem();
    if (entry.path().extension() == ".partial" && stem.rfind(start, 0) == 0 &&
        stem.find_first_not_of("0123456789-", start.size()) == std::string::npos) {
      fs::remove(entry.path(), ignored);
    }
  }
}

}  // namespace minioverlap::detail
