#pragma once

// What stands round the numbers in a file, where several kinds of file share it.

#include <map>
#include <string_view>

#include "extras/formats/records.hpp"
#include "minioverlap/io/npy.hpp"

namespace minioverlap::detail {

inline constexpr Index max_header_bytes = 1 << 20;

/// The text header of NERSC and mode files: a first line, lines "KEY = value", and END_HEADER.
class KeyValueHeader {
 public:
  explicit KeyValueHeader(const InputFile& file);

  /// Where the data starts.
  Index end() const { return end_; }
  bool has(const std::string& key) const {
    return values_.count(key) > 0 && !values_.at(key).empty();
  }
  const std::map<std::string, std::string>& values() const { return values_; }
  /// Throws InputError if the key is missing.
  const std::string& text(const std::string& key) const;

  /// parser(text(key)), with the key named in any error.
  template <class Parser>
  auto parse(const std::string& key, const Parser& parser) const {
    const std::string& value = text(key);
    return about(key, [&] { return parser(value); });
  }

 private:
  std::map<std::string, std::string> values_;
  Index end_ = 0;
};

/// At most eight hexadecimal digits. Throws InputError otherwise.
std::uint64_t parse_checksum(std::string_view text);

/// All that precedes a complex128 array in C order in a .npy file.
std::string npy_header(const std::vector<Index>& shape);

/// Writes array(0), array(1) and so on along these axes in front, holding only one large array at a
/// time. Collective.
void write_npy_stack(const std::string& path, const ArrayPart& part, std::vector<Index> axes,
                     const std::function<std::vector<Complex>(Index)>& array);

// The LIME container, and the SciDAC records that QIO puts round any field.

inline constexpr std::uint32_t lime_magic = 0x456789ab;
inline constexpr Index lime_header_bytes = 144;

inline Index padded_to_eight(Index length) { return (length + 7) / 8 * 8; }

enum class LimeFlags {
  none = 0,
  begins_message = 0x8000,
  ends_message = 0x4000,
  whole_message = 0xc000
};
std::string lime_header(const std::string& type, Index length, LimeFlags flags);
/// A whole record, with the closing NUL that QIO expects, and its padding.
std::string lime_text_record(const std::string& type, const std::string& text, LimeFlags flags);

/// What a site holds: `count` objects of a type, in double precision.
struct ScidacSite {
  const char* type;
  int spins;
  Index type_bytes;
  int count;
};

/// `body` behind an XML declaration.
std::string xml_record(const char* type, const std::string& body,
                       LimeFlags flags = LimeFlags::none);

/// They begin the file, begin a field, and end a field.
std::string scidac_file_record(const Coordinates& extents);
std::string scidac_field_record(const std::string& date, const ScidacSite& site);
std::string scidac_checksum_record(std::uint64_t checksum);

/// The checksum, with suma in its high half, is the XOR of this over the sites. `crc` is the CRC-32
/// of a site's bytes. MILC's is the same over the file's words.
std::uint64_t scidac_checksum_term(std::uint64_t crc, Index site);

}  // namespace minioverlap::detail
