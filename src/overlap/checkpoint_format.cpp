#include "overlap/checkpoint_format.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "io/key_value_header.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

namespace {

constexpr std::string_view checkpoint_magic = "MINIOVERLAP_CHECKPOINT\n";
constexpr int checkpoint_version = 1;

/// Ends a header with the checksum of all that comes before.
std::string sealed(const std::string& lines) {
  return lines +
         fmt::format("HEADER_CHECKSUM = {:08x}\nEND_HEADER\n", crc_of(lines.data(), lines.size()));
}

/// Throws InputError, naming the first key that differs, unless the header is that of this problem.
void check_problem(const KeyValueHeader& header, const OperatorIdentity& problem) {
  constexpr std::string_view prefix = "PROBLEM_";
  std::map<std::string, std::pair<std::string, std::string>> saved_and_wanted;
  for (const auto& [key, value] : header.values()) {
    if (key.rfind(prefix, 0) == 0) saved_and_wanted[key.substr(prefix.size())].first = value;
  }
  for (const auto& [key, value] : problem) saved_and_wanted[key].second = value;
  const auto shown = [](const std::string& value) { return value.empty() ? "not given" : value; };
  for (const auto& [key, values] : saved_and_wanted) {
    if (values.first == values.second) continue;
    throw InputError(fmt::format("this checkpoint belongs to another problem: it has {} {}, not {}",
                                 lower_case(key), shown(values.first), shown(values.second)));
  }
}

}  // namespace

VectorRecords site_records(const Geometry& geometry) {
  constexpr int components_per_site = 12;
  return {RecordMap::of_sites(geometry), components_per_site};
}

std::string checkpoint_header(const OperatorIdentity& problem, const std::string& more_lines) {
  std::string lines = fmt::format("{}VERSION = {}\n", checkpoint_magic, checkpoint_version);
  for (const auto& [key, value] : problem) lines += fmt::format("PROBLEM_{} = {}\n", key, value);
  return sealed(lines + more_lines);
}

KeyValueHeader verified_header(const InputFile& file, const OperatorIdentity& problem) {
  if (file.head(checkpoint_magic.size()) != checkpoint_magic) {
    throw InputError("it is not a checkpoint, or it is damaged");
  }
  KeyValueHeader header(file);
  const std::string text = file.head(header.end());
  if (text != sealed(text.substr(0, text.rfind("HEADER_CHECKSUM")))) {
    throw InputError("this checkpoint is damaged: the checksum of its header is wrong");
  }
  check_version(header, checkpoint_version);
  check_problem(header, problem);
  return header;
}

std::string checkpoint_path(const std::string& folder, const std::string& name) {
  return std::filesystem::path(folder) / (name + std::string(checkpoint_suffix));
}

std::string name_of_solve(int mass, int source) {
  return fmt::format("mass{}_source{:02}", mass, source);
}

}  // namespace minioverlap::detail
