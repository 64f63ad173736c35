#pragma once

// The LIME container, which holds ILDG and SciDAC files.

#include <vector>

#include "extras/formats/input_file.hpp"

namespace minioverlap::detail {

inline constexpr Index lime_header_bytes = 144;

struct LimeRecord {
  std::string type;
  Index offset;  // of the payload
  Index length;
};

/// The message flags are ignored: real writers set them at will.
std::vector<LimeRecord> list_lime_records(const InputFile& file);

enum class LimeFlags {
  none = 0,
  begins_message = 0x8000,
  ends_message = 0x4000,
  whole_message = 0xc000
};
std::string lime_header(const std::string& type, Index length, LimeFlags flags);
/// A whole record, with the closing NUL that QIO expects, and its padding.
std::string lime_text_record(const std::string& type, const std::string& text, LimeFlags flags);

}  // namespace minioverlap::detail
