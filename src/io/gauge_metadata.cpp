#include "io/gauge_metadata.hpp"

#include <algorithm>

#include "io/shared_file.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::detail {

namespace {

bool describes_storage(const std::string& key) {
  const std::string name = lower_case(key);
  for (const char* own :
       {"hdr_version", "datatype", "storage_format", "floating_point", "plaquette", "link_trace"}) {
    if (name == own) return true;
  }
  return name.rfind("dimension_", 0) == 0 || name.find("checksum") != std::string::npos;
}

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return std::string(trim(line));
}

}  // namespace

void add_key(GaugeMetadata& metadata, std::string_view key, std::string_view value) {
  const std::string name = on_one_line(key.substr(0, key.find('=')));
  const std::string text = on_one_line(value);
  if (!name.empty() && !text.empty() && !describes_storage(name)) metadata.keys.emplace(name, text);
}

std::string key_or(const GaugeMetadata& metadata, const std::string& key,
                   const std::string& otherwise) {
  const auto found = metadata.keys.find(key);
  return found == metadata.keys.end() ? otherwise : on_one_line(found->second);
}

std::string key_lines(const GaugeMetadata& metadata) {
  GaugeMetadata clean;
  for (const auto& [key, value] : metadata.keys) add_key(clean, key, value);
  std::string lines;
  for (const auto& [key, value] : clean.keys) {
    // Escaped for XML, the lines must still fit in a header that can be read back.
    if (lines.size() + key.size() + value.size() > max_header_bytes / 8) continue;
    lines.append(key).append(" = ").append(value).append("\n");
  }
  return lines;
}

}  // namespace minioverlap::detail
