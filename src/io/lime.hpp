#pragma once

// Writes the records of the LIME container, and the SciDAC records that the library QIO puts round
// any field. A LIME record is a header of 144 bytes, which gives its type and length, and then its
// data, padded to a multiple of eight bytes. Each function returns the bytes of a record or of its
// header, and does not communicate. lime_reader.hpp reads such files.

#include <cstdint>
#include <string>

#include "io/records.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

inline constexpr std::uint32_t lime_magic = 0x456789ab;
inline constexpr Index lime_header_bytes = 144;

inline Index padded_to_eight(Index length) { return (length + 7) / 8 * 8; }

/// LIME groups records into messages, whose first and last records are marked.
enum class LimeFlags {
  none = 0,
  begins_message = 0x8000,
  ends_message = 0x4000,
  whole_message = 0xc000
};
std::string lime_header(const std::string& type, Index length, LimeFlags flags);
/// A whole record, with the closing NUL that QIO expects, and its padding.
std::string lime_text_record(const std::string& type, const std::string& text, LimeFlags flags);

/// `body` behind an XML declaration.
std::string xml_record(const char* type, const std::string& body,
                       LimeFlags flags = LimeFlags::none);

/// The record that begins a file.
std::string scidac_file_record(const Coordinates& extents);
/// The record that begins a field in double precision, with `count` objects of that type a site.
std::string scidac_field_record(const std::string& date, const char* type, int spins,
                                Index type_bytes, int count);
/// The record that ends a field.
std::string scidac_checksum_record(std::uint64_t checksum);

/// The checksum, with suma in its high half, is the XOR of this over the sites. `crc` is the CRC-32
/// of a site's bytes. MILC's is the same over the file's words.
std::uint64_t scidac_checksum_term(std::uint64_t crc, Index site);

}  // namespace minioverlap::detail
