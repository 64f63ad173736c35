#include "io/tar_archive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::detail {
namespace {

constexpr Index tar_block_bytes = 512;

/// The place of a field in a member's header.
struct TarField {
  std::size_t offset;
  std::size_t bytes;
};
constexpr TarField tar_name{0, 100};
constexpr TarField tar_size{124, 12};
constexpr TarField tar_checksum{148, 8};
constexpr TarField tar_type{156, 1};
constexpr TarField tar_magic{257, 6};
constexpr TarField tar_folder{345, 155};

[[noreturn]] void refuse_damaged_archive() { throw InputError("the tar archive is damaged"); }

std::string before_nul(const std::string& bytes) { return bytes.substr(0, bytes.find('\0')); }

std::string tar_text(const std::string& header, const TarField& field) {
  return before_nul(header.substr(field.offset, field.bytes));
}

/// A number is in octal, or in base 256 after a first byte of 0x80, as GNU writes 8 GB and more.
Index tar_number(const std::string& header, const TarField& field) {
  Index number = 0;
  if (header[field.offset] == '\x80') {
    for (const char byte : header.substr(field.offset + 1, field.bytes - 1)) {
      if (number > std::numeric_limits<Index>::max() / 256) refuse_damaged_archive();
      number = 256 * number + static_cast<unsigned char>(byte);
    }
    return number;
  }
  const std::string digits = tar_text(header, field);
  for (const char digit : trim(digits)) {
    if (digit < '0' || digit > '7') refuse_damaged_archive();
    number = 8 * number + (digit - '0');
  }
  return number;
}

/// The checksum is the sum of the header's bytes, with blanks in its own place.
void verify_tar_header(std::string header) {
  const Index stated = tar_number(header, tar_checksum);
  header.replace(tar_checksum.offset, tar_checksum.bytes, tar_checksum.bytes, ' ');
  Index sum = 0;
  for (const char byte : header) sum += static_cast<unsigned char>(byte);
  if (sum != stated) refuse_damaged_archive();
}

std::string name_in_tar_header(const std::string& header) {
  // GNU's magic ends in a blank, and its headers use the folder's field for other things.
  const bool is_posix = tar_text(header, tar_magic) == "ustar";
  const std::string folder = is_posix ? tar_text(header, tar_folder) : "";
  return (folder.empty() ? "" : folder + "/") + tar_text(header, tar_name);
}

/// What does not fit in a member's header, and is held by a special member before it.
struct TarExtension {
  std::optional<std::string> name;
  std::optional<Index> bytes;

  /// Each record is a line "LENGTH key=value".
  void read_pax_records(std::string_view records) {
    while (!records.empty()) {
      const std::string_view line = take_line(records);
      const std::string_view record = line.substr(line.find(' ') + 1);
      const std::string_view value = record.substr(record.find('=') + 1);
      if (record.rfind("path=", 0) == 0) name = std::string(value);
      if (record.rfind("size=", 0) == 0) bytes = parse_integer(value, 0, Index{1} << 52);
    }
  }
};

std::string read_tar_extension(const InputFile& archive, const TarMember& member) {
  if (member.bytes > max_header_bytes) refuse_damaged_archive();
  return archive.read(member.offset, member.bytes);
}

/// Reads only forward, which is cheap in a gzipped file.
std::vector<TarMember> regular_files_in(const InputFile& archive) {
  std::vector<TarMember> files;
  TarExtension extension;
  for (Index position = 0; position < archive.size();) {
    const std::string header = archive.read(position, tar_block_bytes);
    const bool marks_end = header.find_first_not_of('\0') == std::string::npos;
    if (marks_end) break;
    verify_tar_header(header);

    TarMember member;
    member.offset = position + tar_block_bytes;
    member.bytes = tar_number(header, tar_size);
    const std::string type = tar_text(header, tar_type);
    if (type == "L") {
      extension.name = before_nul(read_tar_extension(archive, member));
    } else if (type == "x") {
      extension.read_pax_records(read_tar_extension(archive, member));
    } else {
      member.name = extension.name.value_or(name_in_tar_header(header));
      member.bytes = extension.bytes.value_or(member.bytes);
      extension = {};
      if (type == "0" || type.empty()) files.push_back(member);
    }
    archive.expect_inside(member.offset, member.bytes);
    const Index blocks = (member.bytes + tar_block_bytes - 1) / tar_block_bytes;
    position = member.offset + blocks * tar_block_bytes;
  }
  return files;
}

std::string stem_of_member(const TarMember& member) {
  return std::filesystem::path(member.name).stem().string();
}

/// macOS adds a file ._NAME with the attributes of each file NAME.
bool is_mtx_file(const TarMember& member) {
  return lower_case(std::filesystem::path(member.name).extension().string()) == ".mtx" &&
         stem_of_member(member).rfind("._", 0) != 0;
}

bool is_named_after_its_folder(const TarMember& member) {
  const std::filesystem::path folder = std::filesystem::path(member.name).parent_path();
  return folder.filename().string() == stem_of_member(member);
}

template <class Predicate>
std::vector<TarMember> members_where(const std::vector<TarMember>& members, Predicate holds) {
  std::vector<TarMember> found;
  std::copy_if(members.begin(), members.end(), std::back_inserter(found), holds);
  return found;
}

}  // namespace

bool is_tar_archive(const InputFile& file) {
  const std::string header = file.head(tar_block_bytes);
  return static_cast<Index>(header.size()) == tar_block_bytes &&
         tar_text(header, tar_magic).rfind("ustar", 0) == 0;
}

TarMember matrix_in_archive(const InputFile& archive) {
  const std::vector<TarMember> matrices = members_where(regular_files_in(archive), is_mtx_file);
  if (matrices.empty()) {
    throw InputError("the tar archive holds no .mtx file; fetch it in the Matrix Market format");
  }
  const std::vector<TarMember> like_folder = members_where(matrices, is_named_after_its_folder);
  if (like_folder.size() == 1) return like_folder[0];

  const TarMember& shortest = *std::min_element(
      matrices.begin(), matrices.end(),
      [](const TarMember& a, const TarMember& b) { return a.name.size() < b.name.size(); });
  const std::string companion_prefix = stem_of_member(shortest) + "_";
  const std::vector<TarMember> candidates = members_where(matrices, [&](const TarMember& member) {
    return stem_of_member(member).rfind(companion_prefix, 0) != 0;
  });
  if (candidates.size() == 1) return shortest;
  throw InputError(
      fmt::format("the tar archive holds several matrices, such as {} and {}; unpack it, and name "
                  "one of them",
                  printable(candidates[0].name), printable(candidates[1].name)));
}

}  // namespace minioverlap::detail
