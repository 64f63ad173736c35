#pragma once

// Arrays of equal records in a file, of which each rank holds some.

#include <algorithm>
#include <cstring>
#include <vector>

#include "io/file.hpp"

namespace minioverlap::detail {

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

  /// Calls use(bytes, place in the file, local number) for each record, in the file's order.
  /// Collective.
  template <class Use>
  void read(const InputFile& file, Index offset, Index record_bytes, const Use& use) const {
    for_each_run(file, [&](Index first, Index count) {
      const std::string bytes =
          file.read(offset + places_[first].first * record_bytes, count * record_bytes);
      for (Index i = 0; i < count; ++i) {
        use(&bytes[i * record_bytes], places_[first + i].first, places_[first + i].second);
      }
    });
  }

  /// As read(), but fill() sets the bytes.
  template <class Fill>
  void write(const OutputFile& file, Index offset, Index record_bytes, const Fill& fill) const {
    for_each_run(file, [&](Index first, Index count) {
      std::string bytes(count * record_bytes, '\0');
      for (Index i = 0; i < count; ++i) {
        fill(&bytes[i * record_bytes], places_[first + i].first, places_[first + i].second);
      }
      file.write(offset + places_[first].first * record_bytes, bytes);
    });
  }

 private:
  /// Neighbours in the file are moved together.
  template <class File, class Move>
  void for_each_run(const File& file, const Move& move) const {
    constexpr Index longest_run = 1 << 15;
    const auto size = static_cast<Index>(places_.size());
    file.in_parallel([&] {
      for (Index first = 0, count = 1; first < size; first += count) {
        count = 1;
        while (count < longest_run && first + count < size &&
               places_[first + count].first == places_[first].first + count) {
          ++count;
        }
        move(first, count);
      }
    });
  }

  std::vector<std::pair<Index, Index>> places_;
};

}  // namespace minioverlap::detail
