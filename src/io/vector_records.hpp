#pragma once

// What the files of modes, checkpoints and propagators have in common: a version in the header, and
// vectors of little-endian complex doubles. The checksum of a vector is the XOR over its records of
//
//   CRC-32(record) * (2 place + 1)  mod 2^32,
//
// which notices records that have changed places, and does not depend on the number of ranks.

#include <cstdint>
#include <string>

#include "io/key_value_header.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Throws InputError unless the header's VERSION is from 1 to `newest`.
inline void check_version(const KeyValueHeader& header, int newest) {
  const std::string& version = header.text("VERSION");
  for (int known = 1; known <= newest; ++known) {
    if (version == std::to_string(known)) return;
  }
  throw InputError("its version " + printable(version) + " needs a later minioverlap");
}

inline std::uint64_t crc_of(const char* bytes, Index count) {
  return crc32(0, reinterpret_cast<const Bytef*>(bytes), static_cast<uInt>(count));
}

/// A vector in a file, as records of `width` complex doubles. Both transfers are collective, and
/// return its checksum.
struct VectorRecords {
  RecordMap map;
  Index width;

  std::uint64_t write(const OutputFile& file, Index offset, const Complex* values) const {
    std::uint64_t checksum = 0;
    map.write(file, offset, 16 * width, [&](char* at, Index place, Index i) {
      for (Index c = 0; c < width; ++c) {
        little_endian(8).put_complex(at + 16 * c, values[width * i + c]);
      }
      checksum ^= hash(at, place);
    });
    return file.comm().bitwise_xor(checksum);
  }

  std::uint64_t read(const InputFile& file, Index offset, Complex* values) const {
    std::uint64_t checksum = 0;
    map.read(file, offset, 16 * width, [&](const char* at, Index place, Index i) {
      for (Index c = 0; c < width; ++c) {
        values[width * i + c] = little_endian(8).complex(at + 16 * c);
      }
      checksum ^= hash(at, place);
    });
    return file.comm().bitwise_xor(checksum);
  }

  std::uint64_t hash(const char* record, Index place) const {
    return crc_of(record, 16 * width) * (2 * static_cast<std::uint64_t>(place) + 1) & 0xffffffffU;
  }
};

}  // namespace minioverlap::detail
