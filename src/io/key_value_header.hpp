#pragma once

// The text header of NERSC, mode and checkpoint files: a first line, lines "KEY = value", and a
// line END_HEADER. If a key comes twice, its first value counts. Nothing here communicates.

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "io/shared_file.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

class KeyValueHeader {
 public:
  /// Throws InputError if END_HEADER is not within max_header_bytes.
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

/// Parses a hexadecimal number of 32 bits. Throws InputError if the text is none.
std::uint64_t parse_checksum(std::string_view text);

}  // namespace minioverlap::detail
