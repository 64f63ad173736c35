#pragma once

// The LIME records that QIO puts round any field, and its checksum.

#include "extras/formats/lime.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// What a site holds: `count` objects of a type, in double precision.
struct ScidacSite {
  const char* type;
  int spins;
  Index type_bytes;
  int count;
};

/// Any line of text as the content of an element. A byte that is not UTF-8 is taken for Latin-1.
std::string xml_escaped(const std::string& text);
std::string xml_unescaped(std::string text);

/// `body` behind an XML declaration.
std::string xml_record(const char* type, const std::string& body,
                       LimeFlags flags = LimeFlags::none);

/// They begin the file, begin a field, and end a field.
std::string scidac_file_record(const Coordinates& extents);
std::string scidac_field_record(const std::string& date, const ScidacSite& site);
std::string scidac_checksum_record(std::uint64_t checksum);

/// The checksum, with suma in its high half, is the XOR of this over the sites. `crc` is the CRC-32
/// of a site's bytes.
std::uint64_t scidac_checksum_term(std::uint64_t crc, Index site);

}  // namespace minioverlap::detail
