#pragma once

// What stands round the numbers in a file, where several kinds of file share it.

#include <cstring>
#include <map>
#include <string_view>

#include "extras/formats/shared_file.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

// Arrays of equal records in a file, of which each rank holds some.

/// How a file stores a number.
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
    for (int i = 0; i < bytes; ++i, value >>= 8U) {
      at[big_endian ? bytes - 1 - i : i] = static_cast<char>(value & 0xffU);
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

/// Which of the file's records this rank holds.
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

  /// A rank that has run out of records still takes part.
  template <class Visit>
  void transfer_in_rounds(const SharedFile& file, Index offset, Index record_bytes,
                          const Visit& visit) const {
    const auto size = static_cast<Index>(places_.size());
    const auto most = static_cast<Index>(file.comm().max(static_cast<double>(size)));
    const Index step = std::max<Index>(round_bytes / record_bytes, 1);
    file.in_parallel([&](const Transfer& transfer) {
      for (Index first = 0; first < most; first += step) {
        const Index end = std::max(first, std::min(first + step, size));
        std::string bytes((end - first) * record_bytes, '\0');
        if (!file.writing()) transfer(stretches(first, end, offset, record_bytes), bytes.data());
        file.comm().share_errors([&] {
          for (Index i = first; i < end; ++i)
            visit(&bytes[(i - first) * record_bytes], places_[i].first, places_[i].second);
        });
        if (file.writing()) transfer(stretches(first, end, offset, record_bytes), bytes.data());
      }
    });
  }

  std::vector<Stretch> stretches(Index first, Index end, Index offset, Index record_bytes) const {
    std::vector<Stretch> all;
    for (Index i = first; i < end; ++i) {
      if (i == first || places_[i].first != places_[i - 1].first + 1) {
        all.push_back({offset + places_[i].first * record_bytes, 0});
      }
      all.back().count += record_bytes;
    }
    return all;
  }

  std::vector<std::pair<Index, Index>> places_;
};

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

/// `body` behind an XML declaration.
std::string xml_record(const char* type, const std::string& body,
                       LimeFlags flags = LimeFlags::none);

/// They begin the file, begin a field of `count` objects a site in double precision, and end it.
std::string scidac_file_record(const Coordinates& extents);
std::string scidac_field_record(const std::string& date, const char* type, int spins,
                                Index type_bytes, int count);
std::string scidac_checksum_record(std::uint64_t checksum);

/// The checksum, with suma in its high half, is the XOR of this over the sites. `crc` is the CRC-32
/// of a site's bytes. MILC's is the same over the file's words.
std::uint64_t scidac_checksum_term(std::uint64_t crc, Index site);

}  // namespace minioverlap::detail
