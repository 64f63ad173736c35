#pragma once

// Arrays of equal records in a file, such as the links of a gauge field, of which each rank holds
// some. A RecordMap says which, and moves them. An Encoding turns their bytes into numbers.

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "io/mpi_io.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// How a file stores a number: as an unsigned integer of so many bytes, which for 4 or 8 bytes may
/// be the bits of an IEEE real.
struct Encoding {
  int bytes = 8;
  bool big_endian = false;

  std::uint64_t bits(const char* at) const {
    std::uint64_t value = 0;
    for (int i = 0; i < bytes; ++i) {
      value = value << 8U | static_cast<unsigned char>(at[big_endian ? i : bytes - 1 - i]);
    }
    return value;
  }
  void put_bits(char* at, std::uint64_t value) const {
    for (int i = 0; i < bytes; ++i) {
      at[big_endian ? bytes - 1 - i : i] = static_cast<char>(value & 0xffU);
      value >>= 8U;
    }
  }
  double real(const char* at) const {
    return bytes == 8 ? same_bits<double>(bits(at))
                      : same_bits<float>(static_cast<std::uint32_t>(bits(at)));
  }
  void put_real(char* at, double value) const {
    put_bits(at, bytes == 8 ? same_bits<std::uint64_t>(value)
                            : same_bits<std::uint32_t>(static_cast<float>(value)));
  }
  Complex complex(const char* at) const { return {real(at), real(at + bytes)}; }
  void put_complex(char* at, const Complex& value) const {
    put_real(at, value.real());
    put_real(at + bytes, value.imag());
  }

 private:
  template <class To, class From>
  static To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof(To));
    return to;
  }
};

constexpr Encoding little_endian(int bytes) {
  Encoding encoding;
  encoding.bytes = bytes;
  return encoding;
}

constexpr Encoding big_endian(int bytes) {
  Encoding encoding = little_endian(bytes);
  encoding.big_endian = true;
  return encoding;
}

/// Which of the file's records this rank holds. A record's place is its number in the file, and its
/// local number is that among this rank's records.
class RecordMap {
 public:
  /// This rank's record i is the file's record place_of(i).
  template <class PlaceOf>
  RecordMap(Index count, const PlaceOf& place_of) {
    places_.reserve(count);
    for (Index i = 0; i < count; ++i) places_.emplace_back(place_of(i), i);
    if (!std::is_sorted(places_.begin(), places_.end())) std::sort(places_.begin(), places_.end());
  }

  /// A record for each site.
  static RecordMap of_sites(const Geometry& geometry) {
    const Coordinates local = geometry.local();
    const Coordinates origin = geometry.origin();
    return {local.volume(),
            [&](Index i) { return geometry.extents().index_of(origin + local.site_at(i)); }};
  }

  /// Calls use(bytes, place in the file, local number) for each record, in the file's order.
  /// Collective.
  template <class Use>
  void read(const InputFile& file, Index offset, Index record_bytes, const Use& use) const {
    const Index bytes = records_in_file(file.comm()) * record_bytes;
    file.comm().share_errors([&] { file.expect_inside(offset, bytes); });
    transfer_in_rounds(file, offset, record_bytes, use);
  }

  /// As read(), but fill() sets the bytes.
  template <class Fill>
  void write(const OutputFile& file, Index offset, Index record_bytes, const Fill& fill) const {
    file.reserve(offset, records_in_file(file.comm()) * record_bytes);
    transfer_in_rounds(file, offset, record_bytes, fill);
  }

  /// What a rank moves in one collective call. It bounds the buffers, here and in MPI.
  Index round_bytes = Index{1} << 24;

 private:
  Index records_in_file(const Communicator& comm) const {
    const Index own = places_.empty() ? 0 : places_.back().first + 1;
    return static_cast<Index>(comm.max(static_cast<double>(own)));
  }

  /// Moves at most round_bytes at a time. A rank that has run out of records still takes part.
  template <class Visit>
  void transfer_in_rounds(const SharedFile& file, Index offset, Index record_bytes,
                          const Visit& visit) const {
    const auto size = static_cast<Index>(places_.size());
    const auto most = static_cast<Index>(file.comm().max(static_cast<double>(size)));
    const Index step = std::max<Index>(round_bytes / record_bytes, 1);
    file.in_parallel([&](const Transfer& transfer) {
      for (Index first = 0; first < most; first += step) {
        const Index end = std::max(first, std::min(first + step, size));
        std::vector<char> bytes((end - first) * record_bytes);
        if (!file.writing()) transfer(byte_ranges(first, end, offset, record_bytes), bytes.data());
        file.comm().share_errors([&] {
          for (Index i = first; i < end; ++i) {
            visit(&bytes[(i - first) * record_bytes], places_[i].first, places_[i].second);
          }
        });
        if (file.writing()) transfer(byte_ranges(first, end, offset, record_bytes), bytes.data());
      }
    });
  }

  /// Where the records from `first` to `end` - 1 lie. Neighbours in the file share a range.
  std::vector<ByteRange> byte_ranges(Index first, Index end, Index offset,
                                     Index record_bytes) const {
    std::vector<ByteRange> all;
    for (Index i = first; i < end; ++i) {
      if (i == first || places_[i].first != places_[i - 1].first + 1) {
        all.push_back({offset + places_[i].first * record_bytes, 0});
      }
      all.back().count += record_bytes;
    }
    return all;
  }

  /// The place and the local number of each record, ordered by place.
  std::vector<std::pair<Index, Index>> places_;
};

}  // namespace minioverlap::detail
